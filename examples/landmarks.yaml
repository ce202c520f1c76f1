title: Landmarks on geometric graphs
family: examples.geometric:generate
sweep: {nodes: [2000, 8000]}
replicates: 5
queries: 20
solvers:
  - {name: ALT, call: "examples.landmarks:solve", prepare: "examples.landmarks:prepare", options: {landmarks: 8}}
  - Lin
  - aqD
  - aqA*
  - aqD+
  - aqA*+
  - prepared
show: {baseline: aqD}
quick: {sweep: {nodes: [500]}, replicates: 3, solvers: [ALT, aqD, prepared]}
