"""The public queries: each checks its input, places the stops, has a search run, and reports."""
