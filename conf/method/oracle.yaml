_target_: sica_bench.methods.oracle.oracle
orientation: row_is_effect
cost: 0
