title: Walks and simple paths on the configuration model
family: configuration_model
solvers: [auto, simple]
params: {nodes: 20000, degree: 8}
sweep: {lambda: [1, 5, 50, 500, 1000]}
replicates: 100
quick: {params: {nodes: 20000}, sweep: {lambda: [1, 1000]}, replicates: 3}
