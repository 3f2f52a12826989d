_target_: sica.LatentLiNGAM
orientation: row_is_effect
cost: 50
