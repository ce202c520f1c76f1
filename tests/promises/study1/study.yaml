format: 1
input: dem.tif
from_cell: [8, 0]
to_cell: 0,8
turn_weight: 1
layers:
  - {name: park, path: park.geojson, weight: 0}
scenarios:
  cheap: {}
  green: {weights: {park: .inf}, max_turn: 90}
lines:
  drawn: drawn.geojson
