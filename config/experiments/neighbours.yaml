title: Terrain with more neighbours, corner to corner
family: terrain
solvers: [Lin, aqD, aqA*, aqD+, aqA*+, auto]
show:
  note: >-
    A terrain stores no arc costs. So aqD prices a long step for each label that scans it, and Lin only once.
params: {setting: gentle, side: 300}
sweep: {neighbours: [4, 8, 16, 32]}
replicates: 10
repeats: 3
quick: {params: {side: 50}, sweep: {neighbours: [4, 16]}, replicates: 2, repeats: 1, solvers: [aqD, aqA*]}
claims:
  - {id: C8, reading: "{} neighbours", each: neighbours, checks: [{of: aqD, over: aqA*, paper: 39}]}
  - {id: C9, reading: "{} neighbours", each: neighbours, checks: [{of: Lin, over: aqA*, paper: 53}]}
  - {id: C10, reading: "{} neighbours", each: neighbours, checks: [{of: Lin, over: aqD, paper: [1.1, 1.5]}]}
