title: A backward search that stops early, under a memory cap
family: terrain
params: {setting: gentle}
sweep: {side: [1500, 2000, 2500, 3000, 3500, 4000], endpoints: [corners, random]}
replicates: 1
solvers: [aqA*, aqA*+, {name: early, call: "examples.early_stop:solve", takes: graph}]
show: {baseline: aqA*+, names: {early: Early stop}, colours: {early: crimson}}
quick: {sweep: {side: [200, 500]}, replicates: 2, limits: {memory_mb: 128}}
