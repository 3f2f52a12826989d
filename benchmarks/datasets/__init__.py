"""Data sets: each is a function from a replicate index and settings to a `Problem`."""
