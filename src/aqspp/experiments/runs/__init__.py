"""An experiment's stored runs: how they are written and read, and their statistics."""
