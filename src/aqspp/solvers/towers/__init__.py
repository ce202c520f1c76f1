"""Placing towers from a catalogue along a given line."""
