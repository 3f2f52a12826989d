_target_: sica.LaggedLiNGAM
orientation: row_is_effect
attribute: adjacency_matrices_
cost: 10
lags: auto
takes: [environments, groups, categories]
shown: {label: Order search with lags, colour: "#882255", marker: "*", place: 2, ours: true}
