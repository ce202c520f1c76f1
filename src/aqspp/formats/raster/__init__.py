"""Terrain from raster files."""
