"""An estimator beyond the paper: graphs with feedback loops."""

from .estimator import CyclicLiNGAM

__all__ = ["CyclicLiNGAM"]
