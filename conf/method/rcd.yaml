_target_: lingam.RCD
orientation: row_is_effect
cost: 5000
