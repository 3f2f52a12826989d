"""The method of Harada and Fujisawa. ARCHITECTURE.md says where each equation lives."""

from .estimator import SICALiNGAM

__all__ = ["SICALiNGAM"]
