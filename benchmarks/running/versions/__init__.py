"""Which code a method runs: its part of the store key, and its compiled kernels."""
