# @package _global_
# Every method with its defaults. Outside data come once, with their columns shuffled.
name: leaderboard
seeds: 5
time_limit: 300
cells:
  Light tunnel: {group: outside, source: light_tunnel, most_seeds: 1}
  Tunnel pieces:
    group: outside
    source: light_tunnel
    most_seeds: 1
    dataset: {piece: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}
  Feedback networks: {group: outside, source: feedback, most_seeds: 1}
  Beijing:
    group: outside
    source: beijing
    most_seeds: 1
    dataset:
      station: [Aotizhongxin, Changping, Dingling, Dongsi, Nongzhanguan, Tiantan]
      pollutant: [NO2, SO2]
  SynTReN: {group: outside, source: syntren, most_seeds: 1}
  Sachs: {group: outside, source: sachs, most_seeds: 1}
  Tier tables: {group: outside, source: tier_tables, most_seeds: 1}
  Sparse ER: {group: simulated, dataset: {d: 20}}
  Dense SF: {group: simulated, dataset: {d: 20, graph: sf, edges_per_node: 4, standardise: true}}
  100 rows: {group: simulated, dataset: {d: 10, n_samples: 100}}
  Gaussian noise: {group: simulated, dataset: {d: 20, noise: gaussian, standardise: true}}
methods:
  - order_search
  - cyclic
  - latent
  - sica
  - ica_lingam
  - direct_lingam_fast
  - ot_lingam
  - notears
  - flop
  - boss
  - pc
  - rcd
  - sort_by_variance
limits:
  rcd: {max_d: 12, max_rows: 2000}
