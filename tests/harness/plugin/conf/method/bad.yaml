_target_: toy_methods.misbehave
orientation: row_is_effect
how: raise
