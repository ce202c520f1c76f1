title: Dearer turns on Erdős–Rényi graphs
family: erdos_renyi
solvers: [Lin, aqD, aqA*, auto]
control: aqD
show: {apart: [auto]}
params: {nodes: 400, p: 0.8}
sweep: {lambda: [1, 5, 50, 500, 1000]}
replicates: 100
batch_size: 10
quick: {params: {nodes: 100}, sweep: {lambda: [1, 50, 1000]}, replicates: 3}
claims:
  - id: C6
    says: λ does not change any solver's time
    checks:
      - {measure: change, of: Lin, paper: 1, within: 1.25}
      - {measure: change, of: aqD, paper: 1, within: 1.25}
      - {measure: change, of: aqA*, paper: 1, within: 1.25}
