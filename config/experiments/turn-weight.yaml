title: Terrain with random endpoints and dearer turns
family: terrain
solvers: [aqD+, aqA*+, auto]
params: {side: 500, endpoints: random}
sweep: {turn_weight: [3, 30, 300, 3000, 30000, 300000]}
replicates: 10
quick: {params: {side: 100}, sweep: {turn_weight: [30, 3000, 300000]}, replicates: 2}
