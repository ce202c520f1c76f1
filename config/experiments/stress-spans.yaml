title: Power lines across up to 16 million cells
family: terrain
solvers: [aqA*+, auto, draft]
show:
  panels: [time, memory]
  note: >-
    The ground, wire and prices are those of the experiment towers, with 484 spans from each cell. The route runs
    from corner to corner.
params:
  cell_size: 30
  land_cover: true
  spans: [150, 400]
  sag: 13
  tower_height: 35
  clearance: 8
  tower_cost: 500
  turn_weight: 0
  bend_costs: [[5, 200], [15, 600], [30, 1200], [60, 2500]]
sweep: {side: [250, 500, 1000, 2000, 4000]}
replicates: 1
quick: {sweep: {side: [32, 48]}}
