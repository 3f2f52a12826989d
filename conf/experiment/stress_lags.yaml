# @package _global_
# VARLiNGAM chooses among up to four lags by BIC. PCMCI+ is told the true number.
name: stress_lags
seeds: 10
cells:
  two lags, d = 20: {dataset: {d: 20, n_lags: 2, n_edges: 60}}
methods: [lagged, order_search, var_lingam, pcmci_plus]
method_settings:
  var_lingam: {lags: 4}
  pcmci_plus: {tau_max: 2}
