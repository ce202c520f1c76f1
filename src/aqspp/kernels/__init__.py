"""Numba machinery that knows no problem: compiling, the cache, vector lanes and queues."""
