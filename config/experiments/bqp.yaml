title: The quadratic program against labelling, on Erdős–Rényi graphs
family: erdos_renyi
solvers: [BQP, aqD, aqA*, auto]
show:
  note: >-
    BQP gives the cheapest simple path, and the others the cheapest walk. Its linear form ties turns to arcs by
    flow, which may be much tighter than what the paper's authors tried.
params: {p: 0.8, lambda: 1}
sweep: {nodes: [20, 40, 60, 80, 100]}
replicates: 3
limits: {seconds: 60}
quick: {sweep: {nodes: [10, 20]}, replicates: 2}
claims:
  - id: C16
    says: an off-the-shelf solver cannot handle the quadratic program even at 100 nodes
    checks: [{measure: solved, of: BQP, at: {nodes: 100}, paper: 0}]
