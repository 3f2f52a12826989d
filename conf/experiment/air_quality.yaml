# @package _global_
defaults:
  - override /dataset: beijing

name: air_quality
dataset:
  station: [Tiantan, Aotizhongxin, Nongzhanguan]
  pollutant: [NO2, SO2]
seeds: 1
methods: [sica, ica_lingam, direct_lingam_fast, notears, order_search]
method_settings:
  sica: {escalate: false}
