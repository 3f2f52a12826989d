_target_: sica_bench.methods.notears.notears
orientation: row_is_effect
cost: 30
lambda1: 0.1
threshold: 0.3
fill_gaps: true
shown: {label: NOTEARS, colour: "#009E73", marker: "P", place: 9}
