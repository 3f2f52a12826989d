_target_: sica.LatentLiNGAM
orientation: row_is_effect
cost: 50
shown: {label: Order search with hidden causes, colour: "#CC79A7", marker: "p", place: 4, ours: true}
