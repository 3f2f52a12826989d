# @package _global_
include:
  - stress
  - stress_tables
  - stress_lags
  - stress_loops
  - stress_hidden
  - sachs
  - ablation
  - ablation_air_quality
