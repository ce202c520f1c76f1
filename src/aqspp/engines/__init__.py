"""What `auto` chooses from, the solvers of simple paths, and the table of all solvers' names."""
