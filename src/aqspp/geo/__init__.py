"""Where things lie: coordinate systems, placed problems, snapping, and measuring a route."""
