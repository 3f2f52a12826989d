"""The densities of a measured column's noise, and the compiled regression that chooses one."""
