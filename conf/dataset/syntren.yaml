_target_: sica_bench.datasets.syntren.syntren
network: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
url: https://raw.githubusercontent.com/kurowasan/GraN-DAG/d86ab59325730d742d67b4a1c964bde5145a9b9c/data
