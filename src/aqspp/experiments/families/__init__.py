"""The kinds of instance. A file that sets `FAMILY` defines the family of its name."""
