# @package _global_
name: main
dataset:
  graph: [er, sf]
  d: [10, 20, 50, 100]
seeds: 20
methods: [sica, ica_lingam, direct_lingam_fast, notears, oracle, order_search]
