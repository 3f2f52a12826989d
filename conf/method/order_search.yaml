_target_: sica.OrderSearchLiNGAM
orientation: row_is_effect
cost: 2
takes: [environments, categories]
