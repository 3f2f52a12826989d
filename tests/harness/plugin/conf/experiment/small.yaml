# @package _global_
name: small
dataset: {d: [5, 6, 7], n_samples: 100}
seeds: 2
methods: [gated, oracle]
figures: false
