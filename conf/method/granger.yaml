_target_: sica_bench.methods.granger.granger
orientation: row_is_effect
returns: pattern
cost: 1
lags: 1
alpha: 0.01 # for all pairs together
takes: [groups]
fill_gaps: true
shown: {label: Granger test, colour: "#BBAA22", marker: "o", place: 20}
