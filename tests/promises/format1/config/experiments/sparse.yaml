family: configuration_model
solvers: [auto, simple]
params: {nodes: 30, degree: 4}
sweep: {lambda: [1, 1000]}
