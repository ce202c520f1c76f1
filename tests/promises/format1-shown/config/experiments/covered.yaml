family: terrain
params: {side: 30, land_cover: true, turn_weight: 1}
replicates: 3
solvers: [aqD+]
