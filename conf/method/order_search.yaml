_target_: sica.OrderSearchLiNGAM
orientation: row_is_effect
cost: 2
takes: [environments, categories]
shown: {label: Order search, colour: "#AA3377", marker: "D", place: 1, ours: true, extra: true}
