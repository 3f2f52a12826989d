"""The search over causal orders behind `OrderSearchLiNGAM`."""
