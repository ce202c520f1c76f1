"""The `aqspp` command. It parses and prints."""
