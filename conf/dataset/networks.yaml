_target_: sica_bench.datasets.networks.networks
network: [asia, child, insurance, alarm]
n_samples: 5000
url: https://raw.githubusercontent.com/pgmpy/pgmpy/94105f10d4177e4420e2fa6766d819c19aa6b66e/pgmpy/utils/example_models
