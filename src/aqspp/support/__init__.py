"""What any part may use: errors, notes, files, memory, and digests of the source."""
