family: terrain
solvers: [aqA*+, auto]
cases:
  towers: {side: 12, neighbours: 32, bend_costs: [[30, 100], [90, 400]], land_cover: true, corners: priced}
  road: {side: 12, neighbours: 16, slope_costs: tobler, min_radius: 50}
  table: {family: file, path: arcs.csv, undirected: true, weight: cost}
