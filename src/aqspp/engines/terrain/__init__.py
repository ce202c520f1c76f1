"""`auto` on rasters."""
