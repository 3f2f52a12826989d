"""Benchmarks whose answer is no graph to score: what a user reads, an effect, a root cause."""
