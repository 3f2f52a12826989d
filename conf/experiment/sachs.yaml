# @package _global_
defaults:
  - override /dataset: sachs

name: sachs
cells:
  raw: {dataset: {log: false}}
  log: {dataset: {log: true}}
seeds: 1
methods: [sica, order_search, ica_lingam, direct_lingam_fast, notears, sort_by_variance, empty]
