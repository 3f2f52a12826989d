_target_: sica.CyclicLiNGAM
orientation: row_is_effect
cost: 20
shown: {label: Order search with loops, colour: "#EE6677", marker: "*", place: 3, ours: true}
