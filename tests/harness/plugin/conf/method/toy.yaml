_target_: toy_methods.first_causes_second
orientation: row_is_cause
weight: 1.0
