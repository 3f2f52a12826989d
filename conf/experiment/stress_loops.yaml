# @package _global_
name: stress_loops
dataset:
  n_samples: 2000
seeds: 10
cells:
  three loops, d = 20: {dataset: {d: 20, n_loops: 3}}
  three loops, d = 50: {dataset: {d: 50, n_loops: 3}}
  no loop, d = 20: {dataset: {d: 20}}
  no loop, d = 50: {dataset: {d: 50}}
  feedback networks: {source: feedback, most_seeds: 1}
methods: [cyclic, order_search, direct_lingam_fast, fask]
# FASK needs skewed noises. Its settings are the best of rival_settings.yaml.
parts:
  feedback networks: [fask]
method_settings:
  fask: {penalty: 16.0, signs: table}
