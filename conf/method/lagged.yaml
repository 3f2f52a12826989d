_target_: sica.LaggedLiNGAM
orientation: row_is_effect
attribute: adjacency_matrices_
cost: 10
lags: auto
takes: [environments, groups, categories]
