"""Files and other libraries' graphs, read and written."""
