# @package _global_
# The parts of the search that exist for real data, on every pollutant of the paper's stations.
defaults:
  - override /dataset: beijing

name: ablation_air_quality
dataset:
  station: [Tiantan, Aotizhongxin, Nongzhanguan]
  pollutant: [NO2, SO2, PM2.5, PM10, CO, O3]
seeds: 1
methods:
  - sica
  - order_search
  - "order_search:no_turns"
  - "order_search:no_caution"
method_settings:
  sica: {escalate: false}
  "order_search:no_turns":
    _target_: &ablated sica_bench.methods.ablation.AblatedOrderSearch
    without: [turns]
  "order_search:no_caution":
    _target_: *ablated
    without: [caution]
