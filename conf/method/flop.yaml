_target_: sica_bench.methods.flop.flop
orientation: row_is_cause
returns: cpdag
cost: 1
lambda_bic: 2.0
restarts: 20
fill_gaps: true
shown: {label: FLOP, colour: "#117733", marker: ">", place: 11}
