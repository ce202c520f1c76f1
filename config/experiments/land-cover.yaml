title: Terrain whose routes bend, between random endpoints
family: terrain
solvers: [Lin, aqD, aqA*, aqD+, aqA*+, auto]
show:
  note: >-
    From corner to corner nearly every best route is the plain diagonal. These routes bend.
params: {side: 600, endpoints: random}
cases:
  gentle: {setting: gentle}
  rugged: {setting: rugged}
  land cover: {land_cover: true, turn_weight: 100}
  land cover, max_turn 45: {land_cover: true, turn_weight: 100, max_turn: 45}
replicates: 20
repeats: 3
quick:
  repeats: 1
  params: {side: 100}
  replicates: 2
  cases:
    rugged: {setting: rugged}
    land cover: {land_cover: true, turn_weight: 100}
claims:
  - {id: C8, each: case, checks: [{of: aqD, over: aqA*, paper: 39}]}
  - {id: C9, each: case, checks: [{of: Lin, over: aqA*, paper: 53}]}
  - {id: C10, each: case, checks: [{of: Lin, over: aqD, paper: [1.1, 1.5]}]}
  - {id: C11, each: case, checks: [{of: aqD+, over: aqD, paper: 1, within: 1.25}, {of: aqA*+, over: aqA*, paper: 1, within: 1.25}]}
  - {id: C13, each: case, checks: [{of: aqA*, over: aqD, paper: 0.0226}]}
  - {id: C14, each: case, checks: [{of: aqA*+, over: aqD+, paper: 0.0134}]}
  - {id: C15, each: case, checks: [{of: Lin, over: aqD, paper: [75, .inf]}]}
