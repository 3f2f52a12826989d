# @package _global_
name: regression
dataset:
  graph: [er, sf]
  d: [10, 20, 30]
seeds: 3
methods: [sica, order_search, direct_lingam_fast, oracle]
figures: false
