# @package _global_
# Tables as they come. A method that cannot take one has a row that says why.
name: stress_tables
seeds: 10
cells:
  yes/no columns: {dataset: {n_edges: 15, yes_no: 0.4}}
  ratings: {dataset: {n_edges: 15, ratings: 0.4}}
  10% missing, d = 50: {dataset: {d: 50, missing: 0.1}}
  d = 400, N = 200: {dataset: {d: 400, n_samples: 200}}
  two wild cells: {dataset: {wild_cells: 2}}
  ten cells of -999: {dataset: {coded_cells: 10}}
  sorted rows, d = 20: {dataset: {d: 20, sort_rows: true}}
methods: [order_search, flop, direct_lingam_fast, ica_lingam]
time_limit: 120
limits:
  ica_lingam: {max_d: 50}
