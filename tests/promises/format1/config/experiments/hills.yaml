family: terrain
solvers: [aqD+, aqA*+, auto]
params: {side: 20, setting: rugged, endpoints: random, cell_size: [90, 60], climb_weight: 2, turn_weight: 50, grade_weight: 10, max_turn: 120, max_grade: 0.9}
sweep: {neighbours: [4, 8]}
