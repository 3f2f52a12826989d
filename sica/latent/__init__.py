"""An estimator beyond the paper: DAGs with hidden common causes."""

from .estimator import LatentLiNGAM

__all__ = ["LatentLiNGAM"]
