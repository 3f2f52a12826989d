_target_: sica_bench.methods.sort_by_variance.sort_by_variance
orientation: row_is_effect
cost: 2
fill_gaps: true
shown: {label: Sort by variance, colour: "#999933", marker: "X", place: 26, extra: true}
