# A list in place of a value makes a grid. `standardise_first` is sica.simulate's `standardise`.
# The settings from `curved` to `n_subjects` are sica.simulate's too. They keep the graph and the
# noises of the plain data set, except the noises of counts, two-part columns and sums.
_target_: sica_bench.datasets.simulated.simulated
graph: er # er, sf (hubs as children) or sf_out (hubs as parents)
d: 10
edges_per_node: 1
n_edges: null # expected edge count; null is edges_per_node * d
n_samples: 1000
noise: mixed # Laplace, uniform or exponential by node; quarter_gaussian adds Gaussian; or one name
min_weight: 0.5
max_weight: 1.5
hidden: 0 # unobserved Laplace causes, each of three columns; they may overlap, and are not scored
noise_outliers: 0 # share of the noise values put 5 to 10 standard deviations out; effects inherit them
outliers: 0 # the same for cells of the finished table
rounding: 0 # grid of each column, in its standard deviations
measurement_error: 0 # size of a Gaussian error in each cell, in its column's standard deviations
standardise: false # the finished table; the true weights are rescaled
standardise_first: false # each column, before it acts
curved: 0 # share of the edges
spread: 0 # the log of a noise's size is this times one standardised parent
counts: 0 # share of the columns that are counts
capped: 0 # share of the columns censored at a floor or a ceiling
zeros: 0 # share of the columns that are 0 or a log-normal amount
shares: 0 # share of the columns that lie between 0 and 1
interacting: 0 # share of the columns with a product of two causes
derived: 0 # share of the columns that are the sum of their causes
n_environments: 1 # equal blocks of the rows
n_targets: 1 # columns shifted, scaled or cut in each environment but the first
season: null # period of a cycle, in rows
n_subjects: 1 # stacked series, each with levels of its own
n_lags: 0 # the rows are a series, and the present and each lag share the edges evenly
n_loops: 0 # feedback loops of 2 to 4 columns
n_hidden: 0 # as `hidden`, but no column has two, and the groups are scored
yes_no: 0 # share of the columns cut into 0 and 1; children see the cut value, and there is no Distance
ratings: 0 # share of the columns cut into 1 to 5, likewise
missing: 0 # share of the cells left empty, at random
wild_cells: 0 # number of cells put 20 to 100 standard deviations out
coded_cells: 0 # number of cells of one column set to -999
sort_rows: false # by one of the columns
