title: Pricing routes with costs on angles
family: pricing
solvers: [pricer]
sweep: {nodes: [25, 50, 75, 100], turn_weight: [0, 5, 20]}
replicates: 10
batch_size: 5
limits: {seconds: 60}
quick: {sweep: {nodes: [15, 30], turn_weight: [5]}, replicates: 3}
