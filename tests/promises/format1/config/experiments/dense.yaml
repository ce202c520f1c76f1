format: 1
title: Dense graphs
family: erdos_renyi
solvers: [Lin, aqD, aqastar, BQP, "examples.scipy_solver:solve"]
params: {p: 0.5, lambda: 5}
sweep: {nodes: [8, 12]}
replicates: 2
seed: 3
limits: {memory_mb: 1024, seconds: 100}
quick: {sweep: {nodes: [6]}, replicates: 1, solvers: [aqD], params: {p: 0.9}, limits: {seconds: 50}}
claims:
  - id: P1
    says: every measure can be stated
    checks:
      - {of: Lin, over: aqD, paper: 2}
      - {measure: spread, of: Lin, over: aqD, paper: [1, .inf]}
      - {measure: change, of: aqD, paper: 1}
      - {measure: phase, of: Lin, phase: line_graph, at: largest, paper: 0.9}
      - {measure: reach, of: aqD, paper: 4.0e+2}
      - {measure: solved, of: BQP, at: {nodes: 12}, paper: 1}
