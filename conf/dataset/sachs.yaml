_target_: sica_bench.datasets.sachs.sachs
log: false
url: https://raw.githubusercontent.com/cmu-phil/example-causal-datasets/HEAD/real/sachs
