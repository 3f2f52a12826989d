"""One small module for each benchmarked method."""
