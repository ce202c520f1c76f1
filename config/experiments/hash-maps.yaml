title: Labels and turn costs in hash maps, beside arrays
family: configuration_model
solvers: [Lin, aqD, aqA*, Lin-hash, aqD-hash, aqA*-hash]
control: Lin
show:
  note: >-
    This reading was chosen after the gap to the paper's ratios had been seen, and the authors' data structures are
    not known. So it shows what could give their ratios, and not what did.
cases:
  sparse, λ = 1: {nodes: 150000, degree: 8, lambda: 1}
  sparse, λ = 1000: {nodes: 150000, degree: 8, lambda: 1000}
  terrain: {family: terrain, setting: gentle, side: 300}
replicates: 30
batch_size: 5
quick:
  replicates: 2
  cases:
    sparse, λ = 1: {nodes: 5000, degree: 8, lambda: 1}
claims:
  - {id: C3, reading: hash maps, checks: [{of: Lin-hash, over: aqA*-hash, at: &cheap {case: "sparse, λ = 1"}, paper: 32}]}
  - {id: C4, reading: hash maps, checks: [{of: Lin-hash, over: aqD-hash, at: *cheap, paper: 5}]}
  - id: C5
    reading: hash maps
    checks: [{measure: spread, of: aqD-hash, over: aqA*-hash, at: *cheap, paper: [1, .inf]}]
  - id: C7
    reading: hash maps
    checks:
      - {measure: change, of: Lin-hash, at: &sparse {case: ["sparse, λ = 1", "sparse, λ = 1000"]}, paper: 1, within: 1.25}
      - {measure: change, of: aqD-hash, at: *sparse, paper: 1, within: 1.25}
      - {measure: change, of: aqA*-hash, at: *sparse, paper: 1, within: 1.25}
      - {of: aqD-hash, over: aqA*-hash, at: {case: "sparse, λ = 1000"}, paper: [1, .inf]}
  - {id: C8, reading: hash maps, checks: [{of: aqD-hash, over: aqA*-hash, at: &grid {case: terrain}, paper: 39}]}
  - {id: C9, reading: hash maps, checks: [{of: Lin-hash, over: aqA*-hash, at: *grid, paper: 53}]}
  - {id: C10, reading: hash maps, checks: [{of: Lin-hash, over: aqD-hash, at: *grid, paper: [1.1, 1.5]}]}
  - {id: C13, reading: hash maps, checks: [{of: aqA*-hash, over: aqD-hash, at: *grid, paper: 0.0226}]}
  - {id: C15, reading: hash maps, checks: [{of: Lin-hash, over: aqD-hash, at: *grid, paper: [75, .inf]}]}
