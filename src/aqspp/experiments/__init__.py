"""Experiments: their specification, instances, capped solves, gathering and claims."""
