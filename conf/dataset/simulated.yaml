# A list in place of a value makes a grid.
_target_: sica_bench.datasets.simulated.simulated
graph: er # er, sf (hubs as children) or sf_out (hubs as parents)
d: 10
edges_per_node: 1
n_edges: null # expected edge count; null is edges_per_node * d
n_samples: 1000
noise: mixed # Laplace, uniform or exponential by node; or one name known to sica.simulate
min_weight: 0.5
max_weight: 1.5
hidden: 0 # unobserved causes, each of three columns
noise_outliers: 0 # share of the noise values replaced by outliers
outliers: 0 # share of the table's cells replaced by outliers
rounding: 0 # grid of each column, in its standard deviations
standardise: false
