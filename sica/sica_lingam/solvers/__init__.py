"""Minimisers of the paper's objective, one a file, each behind the same `solve`."""
