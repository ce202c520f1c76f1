"""Criteria, barriers and crossings, laid on a grid as terrain."""
