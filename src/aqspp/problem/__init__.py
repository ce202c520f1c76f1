"""The data: networks, terrain, routes, and the compiled views that searches read them through."""
