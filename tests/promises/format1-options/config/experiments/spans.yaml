family: terrain
solvers: [aqD, aqD-hash, Lin-hash, aqA*-hash, auto]
cases:
  towers: {side: 8, spans: [90, 210], tower_cost: 50, max_tower_slope: 2, tower_height: 40, clearance: 5, sag: 3}
  road: {side: 8, spans: [90, 210], max_earthwork: 30, earthwork_weight: 0.1}
