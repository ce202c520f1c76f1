family: file
solvers: [aqD, prepared]
params: {path: arcs.csv}
replicates: 2
public_data:
  arcs.csv: {source: this folder, sha256: aa865b1fca9c3749bce261f80755f63c46946c02349b51d2aae46d53fe5466eb}
