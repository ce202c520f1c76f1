title: Terrain, corner to corner
family: terrain
solvers: [Lin, aqD, aqA*, aqD+, aqA*+, auto]
control: aqD
show:
  apart: [auto]
  note: >-
    Nearly every best route here is the plain diagonal, so turn costs play almost no part. The experiment
    land-cover has routes that bend.
params: {setting: gentle, neighbours: 8}
sweep: {side: [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]}
replicates: 5
repeats: 3
quick: {sweep: {side: [50, 100, 200]}, replicates: 2, repeats: 1}
claims:
  - id: C8
    says: aqA* is about 39x faster than aqD
    checks: &C8 [{of: aqD, over: aqA*, paper: 39}]
  - id: C9
    says: aqA* is about 53x faster than Lin
    checks: &C9 [{of: Lin, over: aqA*, paper: 53}]
  - id: C10
    says: aqD is 10% to 50% faster than Lin
    checks: &C10 [{of: Lin, over: aqD, paper: [1.1, 1.5]}]
  - id: C11
    says: computing turn costs on the fly costs next to nothing
    checks: &C11
      - {of: aqD+, over: aqD, paper: 1, within: 1.25}
      - {of: aqA*+, over: aqA*, paper: 1, within: 1.25}
  - {id: C8, each: estimator, checks: *C8}
  - {id: C9, each: estimator, checks: *C9}
  - {id: C10, each: estimator, checks: *C10}
  - {id: C11, each: estimator, checks: *C11}
