title: Terrain past the paper's sizes
family: terrain
solvers: [aqD+, aqA*+, auto]
show:
  panels: [time, memory]
  note: >-
    The stress test goes on, under the same cap, with the solvers that store no turns. Its routes are nearly
    straight, which suits auto: it keeps labels only for the ground that it searches.
params: {setting: gentle, neighbours: 8}
sweep: {side: [4000, 6000, 8000, 10000, 12600]}
replicates: 1
quick: {sweep: {side: [500, 1000]}, limits: {memory_mb: 64}}
