# @package _global_
# Six environments of 300 rows. Only GIES is told the targets.
name: stress_environments
dataset:
  d: 20
  n_edges: 30
  n_samples: 1800
  standardise_first: true
  n_environments: 6
  n_targets: 2
seeds: 10
cells:
  two targets each: {dataset: {}}
  two targets each, Gaussian noise: {dataset: {noise: gaussian}}
  two targets each, 10 columns: {most_seeds: 2, dataset: {d: 10, n_edges: 15}}
  labels that mean nothing: {dataset: {n_targets: 0}}
methods: [order_search, "order_search:pooled", gies, gnies, multi_group, flop, direct_lingam_fast]
method_settings:
  "order_search:pooled": {takes: []}
time_limit: 300
limits:
  gies: {per_cell: 5}
  multi_group: {per_cell: 5}
  gnies: {max_d: 12} # its time grows steeply with the columns
