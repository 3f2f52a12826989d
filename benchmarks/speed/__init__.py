"""The speed benchmark: ``python -m sica_bench.speed``."""
