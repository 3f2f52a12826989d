_target_: sica_bench.methods.fask.fask
orientation: row_is_effect
returns: pattern
cost: 60
penalty: 2.0
alpha: 1.0e-6
signs: column
fill_gaps: true
shown: {label: FASK, colour: "#222255", marker: "d", place: 22}
