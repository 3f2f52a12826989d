_target_: sica_bench.datasets.light_tunnel.light_tunnel
piece: null # 0 to 9: that block of 1,000 rows; null: all 10,000
url: https://raw.githubusercontent.com/lkania/Causal-Regularization/4bcfdaec3246dbed90f19b22012a5f274b09d3b7/experiments/chamber/data
graph_url: https://raw.githubusercontent.com/juangamella/causal-chamber-package/9fb5d82e391bb91a89a64f2e1c9b6ae8e7aed6d6/causalchamber/ground_truth/adjacencies
