# @package _global_
name: stress
dataset:
  d: 50
seeds: 10
methods: [sica, order_search, ica_lingam, direct_lingam_fast, notears, sort_by_variance, oracle]
cells:
  reference: {group: reference, assumptions_hold: true, dataset: {}}

  ER, 2d edges: {group: density, assumptions_hold: true, dataset: {edges_per_node: 2}}
  ER, 4d edges: {group: density, assumptions_hold: true, dataset: {edges_per_node: 4}}
  SF, 2d edges: {group: density, assumptions_hold: true, dataset: {graph: sf, edges_per_node: 2}}
  SF, 4d edges: {group: density, assumptions_hold: true, dataset: {graph: sf, edges_per_node: 4}}
  SF hubs as parents, 2d edges:
    {group: density, assumptions_hold: true, dataset: {graph: sf_out, edges_per_node: 2}}
  SF hubs as parents, 4d edges:
    {group: density, assumptions_hold: true, dataset: {graph: sf_out, edges_per_node: 4}}

  N = 100: {group: samples, assumptions_hold: true, dataset: {n_samples: 100}}
  N = 200: {group: samples, assumptions_hold: true, dataset: {n_samples: 200}}
  N = 500: {group: samples, assumptions_hold: true, dataset: {n_samples: 500}}
  N = 10,000: {group: samples, assumptions_hold: true, dataset: {n_samples: 10000}}

  Student t(5): {group: noise, assumptions_hold: true, dataset: {noise: student_t}}
  Gumbel: {group: noise, assumptions_hold: true, dataset: {noise: gumbel}}
  bimodal: {group: noise, assumptions_hold: true, dataset: {noise: bimodal}}
  log-normal: {group: noise, assumptions_hold: true, dataset: {noise: lognormal}}
  nearly Gaussian: {group: noise, assumptions_hold: true, dataset: {noise: near_gaussian}}

  standardised: {group: data, assumptions_hold: true, dataset: {standardise: true}}
  weak edges: {group: data, assumptions_hold: true, dataset: {min_weight: 0.1, max_weight: 0.5}}
  1% outliers in noise: {group: data, assumptions_hold: true, dataset: {noise_outliers: 0.01}}
  # An error of measurement does not reach a column's effects, so the linear model no longer holds.
  1% outliers in data: {group: data, assumptions_hold: false, dataset: {outliers: 0.01}}
  rounded: {group: data, assumptions_hold: false, dataset: {rounding: 0.25}}

  Gaussian noise: {group: broken, assumptions_hold: false, dataset: {noise: gaussian}}
  hidden confounders: {group: broken, assumptions_hold: false, dataset: {hidden: 5}}
