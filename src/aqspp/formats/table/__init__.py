"""Networks from tables of arcs and from other libraries' graphs."""
