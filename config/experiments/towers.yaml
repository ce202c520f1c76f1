title: Power lines with spans from 150 m up to a longest, under a cap of 2 GiB
family: terrain
solvers: [Lin, aqD, aqA*, aqD+, aqA*+, auto]
show:
  note: >-
    Each case has the same wire, which sags by 13 m over 400 m. Its name gives the longest span, and the spans from
    each cell. The window is small so that the solvers that store turns fit at all.
params:
  side: 64
  cell_size: 30
  land_cover: true
  endpoints: random
  tower_height: 35
  clearance: 8
  tower_cost: 500
  turn_weight: 0
  bend_costs: [[5, 200], [15, 600], [30, 1200], [60, 2500]]
cases:
  180 m, 44 spans: {spans: [150, 180], sag: 2.63}
  250 m, 152 spans: {spans: [150, 250], sag: 5.08}
  280 m, 208 spans: {spans: [150, 280], sag: 6.37}
  400 m, 484 spans: {spans: [150, 400], sag: 13}
  600 m, 1188 spans: {spans: [150, 600], sag: 29.2}
replicates: 30
limits: {memory_mb: 2048}
quick:
  solvers: [aqD, aqD+, aqA*+, auto]
  params: {side: 32}
  replicates: 2
  cases:
    250 m, 152 spans: {spans: [150, 250], sag: 5.08}
claims: # on the cases whose turns fit the cap
  - id: C11
    reading: power lines
    checks: [{of: aqD+, over: aqD, paper: 1, within: 1.25}, {of: aqA*+, over: aqA*, paper: 1, within: 1.25}]
