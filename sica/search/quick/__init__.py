"""The quick search: compiled moves over causal orders, scored by least squares and a histogram."""
