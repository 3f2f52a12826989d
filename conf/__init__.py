"""Hydra configuration of the harness."""
