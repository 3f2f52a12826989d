_target_: sica.CyclicLiNGAM
orientation: row_is_effect
cost: 20
