_target_: sica_bench.methods.empty.empty
orientation: row_is_effect
cost: 0
