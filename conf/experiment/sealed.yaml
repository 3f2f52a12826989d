# @package _global_
# Data that are not used to tune the code. Run this once, with the estimators frozen, and publish
# what comes out. No other experiment includes it.
name: sealed
seeds: 1
time_limit: 900
cells:
  PetShop: {part: tables, group: sealed, source: petshop}
  Remote lab: {part: environments, group: sealed, source: remote_lab}
  DREAM4, 10 genes: {part: series, group: sealed, source: dream4, dataset: {genes: 10}}
  DREAM4, 100 genes: {part: series, group: sealed, source: dream4, dataset: {genes: 100}}
methods:
  [order_search, cyclic, latent, sica, ica_lingam, direct_lingam_fast, ot_lingam, notears,
   flop, flop:tuned, boss, boss:tuned, xges, xges:tuned, pc, rcd, resit, fask, fask:tuned,
   sort_by_variance, gnies, multi_group,
   lagged, var_lingam, pcmci_plus, pcmci_plus:tuned, granger, granger:strict,
   pcmci_plus:3_lags, granger:3_lags]
# The remote lab's targets are not known, so GIES does not apply.
parts:
  tables:
    [order_search, cyclic, latent, sica, ica_lingam, direct_lingam_fast, ot_lingam, notears,
     flop, flop:tuned, boss, boss:tuned, xges, xges:tuned, pc, rcd, resit, fask, fask:tuned,
     sort_by_variance]
  environments:
    [order_search, cyclic, latent, sica, ica_lingam, direct_lingam_fast, ot_lingam, notears,
     flop, flop:tuned, boss, boss:tuned, xges, xges:tuned, pc, rcd, resit, fask, fask:tuned,
     sort_by_variance, gnies, multi_group]
  series:
    [lagged, var_lingam, pcmci_plus, pcmci_plus:tuned, granger, granger:strict,
     pcmci_plus:3_lags, granger:3_lags]
# As on the leaderboard. With 100 genes there are too few rows for more than one lag, so the two
# rivals that do not choose their lags have one, and a variant with three for the 10 genes.
method_settings:
  flop:tuned: {lambda_bic: 4.0}
  boss:tuned: {parameters: {lambda_value: 4}}
  xges:tuned: {alpha: 4.0}
  fask:tuned: {penalty: 16.0, signs: table}
  pcmci_plus:tuned: {pc_alpha: 0.001}
  var_lingam: {lags: 3}
  pcmci_plus:3_lags: {tau_max: 3}
  granger:3_lags: {lags: 3}
  granger:strict: {alpha: 1.0e-18}
# Their kernel tests of independence grow with N squared, and RCD's number of them steeply with d.
limits:
  rcd: {max_d: 12, max_rows: 2000}
  resit: {max_rows: 2000}
  pcmci_plus:3_lags: {max_d: 10}
  granger:3_lags: {max_d: 10}
