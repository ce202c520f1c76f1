"""The `aqspp` command, and the commands that the workflow's rules call."""
