_target_: sica_bench.methods.resit.resit
orientation: row_is_effect
returns: pattern
cost: 1500
n_estimators: 30
max_depth: 4
alpha: 0.01
fill_gaps: true
shown: {label: RESIT, colour: "#009988", marker: "p", place: 21}
