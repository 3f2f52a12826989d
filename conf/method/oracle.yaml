_target_: sica_bench.methods.oracle.oracle
orientation: row_is_effect
cost: 0
shown: {label: Oracle, colour: "#000000", marker: "|", place: 1000}
