title: A heuristic with options, and a program
family: configuration_model
params: {nodes: 20, degree: 4}
sweep: {lambda: [1, 10]}
replicates: 2
solvers:
  - aqD
  - {name: few, call: "examples.few_labels:solve", exact: false, options: {keep: [1, 4]}}
  - {name: mine, run: "python solver.py {instance} {seed} {effort}", options: {effort: 2}, env: {LANG: C}}
claims:
  - {id: R1, says: it is near, checks: [{measure: gap, of: few, at: {keep: 4}, paper: [0, 0.01]}]}
  - {id: R1, reading: "{} kept", each: keep, checks: [{measure: expanded, of: few, paper: [0, 100]}]}
  - {id: R1, reading: labels, checks: [{measure: labels_settled, of: aqD, paper: [0, 100]}]}
