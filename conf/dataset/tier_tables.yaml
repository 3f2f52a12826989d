_target_: sica_bench.datasets.tier_tables.tier_table
table:
  - airfoil-self-noise
  - auto-mpg
  - pima-diabetes
  - student-performance
  - wine-quality
  - yacht-hydrodynamics
url: https://raw.githubusercontent.com/cmu-phil/example-causal-datasets/a23adc349a23fc34d258193b45c60522ca6355b4/real
