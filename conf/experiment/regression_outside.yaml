# @package _global_
# The part of the regression grid that needs other people's data.
name: regression_outside
seeds: 1
cells:
  Tunnel pieces: {source: light_tunnel, dataset: {piece: [0, 1]}}
  Feedback networks: {source: feedback, dataset: {network: [Network1_amp, Network6_cont]}}
  Beijing: {source: beijing}
methods: [order_search, direct_lingam_fast]
figures: false
