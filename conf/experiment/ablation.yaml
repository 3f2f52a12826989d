# @package _global_
# The four starts make one search each, so that restarts do not hide the difference.
name: ablation
dataset:
  d: 50
seeds: 10
cells:
  reference: {dataset: {}}
  ER, 4d edges: {dataset: {edges_per_node: 4}}
  N = 100: {dataset: {n_samples: 100}}
  weak edges: {dataset: {min_weight: 0.1, max_weight: 0.5}}
methods:
  - order_search
  - "order_search:guessed_start"
  - "order_search:random_start"
  - "order_search:sica_start"
  - "order_search:direct_start"
  - "order_search:no_slides"
  - "order_search:no_tucks"
  - "order_search:no_turns"
  - "order_search:no_polish"
  - "order_search:no_refit"
method_settings:
  "order_search:random_start":
    _target_: &ablated sica_bench.methods.ablation.AblatedOrderSearch
    without: [restarts]
    start: random
  "order_search:guessed_start":
    _target_: *ablated
    without: [restarts]
  "order_search:sica_start":
    _target_: *ablated
    without: [restarts]
    start: sica
  "order_search:direct_start":
    _target_: *ablated
    without: [restarts]
    start: direct
  "order_search:no_slides":
    _target_: *ablated
    without: [slides]
  "order_search:no_tucks":
    _target_: *ablated
    without: [tucks]
  "order_search:no_turns":
    _target_: *ablated
    without: [turns]
  "order_search:no_polish":
    _target_: *ablated
    without: [polish]
  "order_search:no_refit":
    _target_: *ablated
    without: [refit]
