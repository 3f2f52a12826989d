# @package _global_
name: stress_hidden
seeds: 10
cells:
  five hidden causes, d = 50: {dataset: {d: 50, n_hidden: 5}}
  no hidden cause, d = 50: {dataset: {d: 50}}
  one hidden cause, d = 8: {dataset: {d: 8, n_samples: 500, n_hidden: 1}}
methods: [latent, order_search, direct_lingam_fast, rcd, parce_lingam]
time_limit: 300
# Their kernel tests of independence grow with N squared, and their number steeply with d.
limits:
  rcd: {max_d: 10}
  parce_lingam: {max_d: 10}
