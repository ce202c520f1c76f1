"""The paper's five solvers, their twins on hash maps, and its pseudocode as written."""
