title: Lin and aqD run until their queues are empty, as Algorithm 1 is written
family: configuration_model
solvers: [Lin-end, aqD-end, aqA*]
cases:
  sparse, λ = 1: {nodes: 300000, degree: 8, lambda: 1}
  sparse, λ = 1000: {nodes: 300000, degree: 8, lambda: 1000}
  dense, λ = 1: {family: erdos_renyi, nodes: 400, p: 0.8, lambda: 1}
  dense, λ = 1000: {family: erdos_renyi, nodes: 400, p: 0.8, lambda: 1000}
replicates: 20
repeats: 3
quick:
  repeats: 1
  replicates: 3
  cases:
    sparse, λ = 1: {nodes: 20000, degree: 8, lambda: 1}
    dense, λ = 1: {family: erdos_renyi, nodes: 100, p: 0.8, lambda: 1}
claims:
  - id: C1
    reading: to the end
    checks: [{of: aqD-end, over: aqA*, at: {case: "dense, λ = 1"}, paper: 1, within: 1.25}]
  - id: C2
    reading: to the end
    checks:
      - {of: Lin-end, over: aqD-end, at: {case: "dense, λ = 1"}, paper: [10, .inf]}
      - {of: Lin-end, over: aqA*, at: {case: "dense, λ = 1"}, paper: [10, .inf]}
      - {measure: phase, of: Lin-end, phase: line_graph, at: {case: "dense, λ = 1"}, paper: [0.5, 1]}
  - id: C3
    reading: to the end
    checks: [{of: Lin-end, over: aqA*, at: {case: "sparse, λ = 1"}, paper: 32}]
  - id: C4
    reading: to the end
    checks: [{of: Lin-end, over: aqD-end, at: {case: "sparse, λ = 1"}, paper: 5}]
  - id: C5
    reading: to the end
    checks: [{measure: spread, of: aqD-end, over: aqA*, at: {case: "sparse, λ = 1"}, paper: [1, .inf]}]
  - id: C6
    reading: to the end
    checks:
      - {measure: change, of: Lin-end, at: &dense {case: ["dense, λ = 1", "dense, λ = 1000"]}, paper: 1, within: 1.25}
      - {measure: change, of: aqD-end, at: *dense, paper: 1, within: 1.25}
      - {measure: change, of: aqA*, at: *dense, paper: 1, within: 1.25}
  - id: C7
    reading: to the end
    checks:
      - {measure: change, of: Lin-end, at: &sparse {case: ["sparse, λ = 1", "sparse, λ = 1000"]}, paper: 1, within: 1.25}
      - {measure: change, of: aqD-end, at: *sparse, paper: 1, within: 1.25}
      - {measure: change, of: aqA*, at: *sparse, paper: 1, within: 1.25}
      - {of: aqD-end, over: aqA*, at: {case: "sparse, λ = 1000"}, paper: [1, .inf]}
