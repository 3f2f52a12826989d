# @package _global_
# Ten columns and two lags. The rivals may use three.
name: stress_series
dataset:
  n_lags: 2
seeds: 10
cells:
  plain: {dataset: {}}
  a season of 24 rows: {dataset: {season: 24}}
  a season of 7 rows: {dataset: {season: 7}}
  50 subjects, 40 waves: {dataset: {n_samples: 2000, n_subjects: 50}}
  200 subjects, 10 waves: {dataset: {n_samples: 2000, n_subjects: 200}}
methods: [lagged, var_lingam, pcmci_plus, granger]
method_settings:
  var_lingam: {lags: 3}
  pcmci_plus: {tau_max: 3}
  granger: {lags: 3}
time_limit: 300
limits:
  pcmci_plus: {per_cell: 2}
