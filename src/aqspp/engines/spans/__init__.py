"""`auto` on terrain with spans."""
