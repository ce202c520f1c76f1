title: Repeats and a command
family: erdos_renyi
solvers: [aqD, aqD-end, Lin-end, mine]
commands: {mine: "python solver.py {instance}"}
depends: [solver.py]
params: {p: 0.5}
sweep: {nodes: [6, 8]}
replicates: 2
repeats: 3
quick: {repeats: 1}
claims:
  - {id: R1, says: a program is slower, checks: [{of: mine, over: aqD, paper: [1, .inf]}]}
  - {id: R1, reading: "{} nodes", each: nodes, checks: [{of: mine, over: aqD, paper: [1, .inf]}]}
