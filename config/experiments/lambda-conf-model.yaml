title: Dearer turns on the configuration model
family: configuration_model
solvers: [Lin, aqD, aqA*, auto]
control: aqD
show: {apart: [auto]}
params: {nodes: 300000, degree: 8}
sweep: {lambda: [1, 5, 50, 500, 1000]}
replicates: 100
batch_size: 5
quick: {params: {nodes: 20000}, sweep: {lambda: [1, 50, 1000]}, replicates: 3}
claims:
  - id: C7
    says: λ changes no solver's time here either, and the backward bound still guides aqA* at λ = 1000
    checks:
      - {measure: change, of: Lin, paper: 1, within: 1.25}
      - {measure: change, of: aqD, paper: 1, within: 1.25}
      - {measure: change, of: aqA*, paper: 1, within: 1.25}
      - {of: aqD, over: aqA*, at: {lambda: 1000}, paper: [1, .inf]}
