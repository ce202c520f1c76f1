"""Terrain as searches see it."""
