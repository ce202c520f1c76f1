"""The kinds of input that an option may apply to, as messages name them."""

RASTER = "a raster"
OSM = "OpenStreetMap"
DIMACS = "DIMACS"
PLAIN = "a plain instance"
GRAPHML = "GraphML"
SAVED = "a saved network"
TABLE = "a table of arcs"
GMNS = "a GMNS network"
TNTP = "TNTP"
LINES = "a layer of lines"
NETWORKS = OSM, DIMACS, PLAIN, GRAPHML, SAVED, TABLE, GMNS, TNTP, LINES
