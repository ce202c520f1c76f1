"""Towers from a catalogue, placed along a line."""
