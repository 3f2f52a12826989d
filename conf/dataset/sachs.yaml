_target_: sica_bench.datasets.sachs.sachs
log: false
url: https://raw.githubusercontent.com/cmu-phil/example-causal-datasets/a23adc349a23fc34d258193b45c60522ca6355b4/real/sachs
