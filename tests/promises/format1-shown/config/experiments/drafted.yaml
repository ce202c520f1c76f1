family: terrain
params: {side: 14, land_cover: true}
sweep: {corners: [blocked, priced]}
solvers: [aqD+, auto, draft]
