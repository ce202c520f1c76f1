"""Prepared networks: a contraction hierarchy on the merged line graph."""
