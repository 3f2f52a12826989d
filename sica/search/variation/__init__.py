"""Compiled least squares for an equation that varies: in its scale, or between environments."""
