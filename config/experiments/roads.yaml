title: Road networks, between random nodes
family: file
solvers: [Lin, aqD, aqA*, aqD+, aqA*+, auto, prepared]
show:
  note: >-
    The paper argues from road networks and tries none. These maps are © OpenStreetMap contributors, under the
    ODbL. Every solve is the first in its process.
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
    Porto: {path: osm/porto_portugal.osm.pbf}
public_data: # ODbL, © OpenStreetMap contributors
  osm/milan.osm.pbf:
    source: >-
      github.com/opentripplanner/OpenTripPlanner at commit ede088868f685508fcb824151d82052e723b1cc6,
      src/test/resources/org/opentripplanner/graph_builder/impl/milan_italy_small.osm.pbf
      (the git blob 2d1f81af8d33cda68ed69c00ea8a2dc4a29fd685)
    url: https://raw.githubusercontent.com/opentripplanner/OpenTripPlanner/ede088868f685508fcb824151d82052e723b1cc6/src/test/resources/org/opentripplanner/graph_builder/impl/milan_italy_small.osm.pbf
    sha256: d038e14b6774b6e09a8b5ce97180adbf0a5aa737e445ed6eab4c96c7a145a702
  osm/porto_portugal.osm.pbf:
    source: >-
      github.com/conveyal/r5 at commit 06bc4d3e61ed002671ee219a828779c90c308ff8,
      src/test/resources/porto_portugal.osm.pbf
    url: https://raw.githubusercontent.com/conveyal/r5/06bc4d3e61ed002671ee219a828779c90c308ff8/src/test/resources/porto_portugal.osm.pbf
    sha256: b7837d7fc28e34e05bb1add10ccd9ef8e590049c01f9915bb4bcd3066311cd7f
  dimacs/world_highways.gr.gz:
    source: >-
      pip download --no-deps scgraph-data==2.0.0 &&
      python examples/world_highways.py scgraph_data-2.0.0-py3-none-any.whl "$AQSPP_PUBLIC_DATA/dimacs"
    sha256: be7c5b4673b022732df8bdd467c6810e762a9095737e982408103684830339ab
    unpacked_sha256: 3d8e27f851700f87ecca7b5422e1e803a0fac893207fc64926c80119085ad657
claims: # the paper's sparse graphs stand for roads
  - {id: C3, each: case, checks: [{of: Lin, over: aqA*, paper: 32}]}
  - {id: C4, each: case, checks: [{of: Lin, over: aqD, paper: 5}]}
