"""Planning a line: the landscape that it crosses, its towers, and studies of scenarios."""
