"""Raster files, read as arrays."""
