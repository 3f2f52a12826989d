_target_: sica_bench.methods.var_lingam.VARLiNGAM
orientation: row_is_effect
attribute: adjacency_matrices_
cost: 100
lags: 1 # the most that BIC may choose
takes: [groups]
fill_gaps: true
shown: {label: VARLiNGAM, colour: "#004488", marker: "^", place: 18}
