family: file
solvers: [aqD, auto]
params: {path: arcs.csv, turns: turns.csv, u_turn_cost: 3, pairs: [[a, c], [c, a]]}
