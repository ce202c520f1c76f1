"""The paper's solvers: Lin, aqD and aqA*, the last two with or without a stored table of turns."""
