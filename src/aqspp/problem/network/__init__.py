"""A network as searches see it."""
