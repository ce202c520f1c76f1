title: Named cases, shown in another way
family: erdos_renyi
params: {nodes: 10}
cases: {sparse: {p: 0.3}, '2': {p: 0.6}, NA: {p: 0.9}}
replicates: 2
batch_size: 1
control: aqD
solvers: [Lin, aqD, {name: early, call: "examples.early_stop:solve", takes: graph}]
show: {baseline: aqD, names: {early: Early stop}, colours: {early: crimson}, measure: cpu_seconds, apart: [Lin], note: A remark.}
claims:
  - {id: R1, says: it is as fast, checks: [{of: early, over: aqD, paper: 1, estimator: geometric_mean}]}
  - {id: R1, reading: "{}", each: estimator, checks: [{of: early, over: aqD, paper: 1}]}
  - {id: R1, reading: one case, checks: [{measure: solved, of: aqD, at: {case: '2'}, paper: 1}]}
