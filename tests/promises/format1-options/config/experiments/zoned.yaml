family: file
solvers: [aqD, auto]
params: {path: "arc*.csv", zones: e, length_unit: km, pairs: [[w, n]]}
