# @package _global_
include:
  - stress
  - stress_tables
  - stress_curves
  - stress_kinds
  - stress_environments
  - stress_lags
  - stress_series
  - stress_loops
  - stress_hidden
  - sachs
  - ablation
  - ablation_air_quality
