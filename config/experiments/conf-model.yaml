title: Configuration model, degree 8
family: configuration_model
solvers: [Lin, aqD, aqA*, auto]
control: aqD
show: {apart: [auto]}
params: {degree: 8, lambda: 1}
sweep: {nodes: [150000, 200000, 250000, 300000]}
replicates: 100
batch_size: 5
quick: {sweep: {nodes: [5000, 10000, 20000]}, replicates: 3}
claims:
  - id: C3
    says: aqA* is about 32x faster than Lin
    checks: &C3 [{of: Lin, over: aqA*, paper: 32}]
  - id: C4
    says: aqD is about 5x faster than Lin
    checks: &C4 [{of: Lin, over: aqD, paper: 5}]
  - id: C5
    says: aqA*'s times vary less than aqD's
    checks: [{measure: spread, of: aqD, over: aqA*, paper: [1, .inf]}]
  - {id: C3, each: estimator, checks: *C3}
  - {id: C4, each: estimator, checks: *C4}
