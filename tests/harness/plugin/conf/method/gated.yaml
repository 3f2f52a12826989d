_target_: toy_methods.gated
orientation: row_is_effect
