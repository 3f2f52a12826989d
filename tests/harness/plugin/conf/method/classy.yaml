_target_: toy_methods.chain_cpdag
orientation: row_is_cause
returns: cpdag
