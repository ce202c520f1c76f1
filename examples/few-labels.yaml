title: Keeping a few labels a node
family: configuration_model
params: {nodes: 2000, degree: 8}
sweep: {lambda: [1, 10]}
replicates: 20
solvers:
  - aqD
  - {name: few, call: "examples.few_labels:solve", exact: false, options: {keep: [1, 2, 4]}}
claims:
  - id: F1
    says: with four labels a node the mean gap is under 1%
    checks: [{measure: gap, of: few, at: {keep: 4}, paper: [0, 0.01]}]
