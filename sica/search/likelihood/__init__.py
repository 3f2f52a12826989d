"""One node's likelihood given its parents: the densities, and the regressions under them."""
