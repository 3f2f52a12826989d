# @package _global_
# Each column is standardised before it acts. Counts, piles and shares are reported as observed.
name: stress_kinds
dataset:
  d: 20
  n_edges: 30
  n_samples: 1000
  standardise_first: true
seeds: 10
cells:
  counts: {dataset: {counts: 0.333}}
  capped: {dataset: {capped: 0.333}}
  zeros: {dataset: {zeros: 0.333}}
  shares: {dataset: {shares: 0.333}}
  interacting: {dataset: {interacting: 0.2}}
  mixed: {dataset: {counts: 0.167, capped: 0.167, interacting: 0.2}}
methods: [order_search, flop, direct_lingam_fast]
time_limit: 300
