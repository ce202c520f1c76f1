title: Road networks, between random nodes
family: file
solvers: [Lin, aqD, aqA*, aqD+, aqA*+, auto, prepared]
cases:
  Milan: {path: osm/milan.osm.pbf}
  Porto: {path: osm/porto_portugal.osm.pbf}
  world highways: {path: dimacs/world_highways.gr.gz, u_turn_cost: 2000}
replicates: 25
repeats: 3
quick:
  repeats: 1
  solvers: [aqD, aqA*, auto, prepared]
  replicates: 2
  cases:
    Milan: {path: osm/milan.osm.pbf}
public_data: # ODbL, © OpenStreetMap contributors
  osm/milan.osm.pbf:
    source: milan_italy_small.osm.pbf in the history of github.com/opentripplanner/OpenTripPlanner
    sha256: d038e14b6774b6e09a8b5ce97180adbf0a5aa737e445ed6eab4c96c7a145a702
  osm/porto_portugal.osm.pbf:
    source: the test data of github.com/conveyal/r5
    sha256: b7837d7fc28e34e05bb1add10ccd9ef8e590049c01f9915bb4bcd3066311cd7f
  dimacs/world_highways.gr.gz:
    source: the Python package scgraph-data 2.0.0, converted to DIMACS in metres
    sha256: be7c5b4673b022732df8bdd467c6810e762a9095737e982408103684830339ab
claims: # the paper's sparse graphs stand for roads
  - {id: C3, each: case, checks: [{of: Lin, over: aqA*, paper: 32}]}
  - {id: C4, each: case, checks: [{of: Lin, over: aqD, paper: 5}]}
