_target_: otlingam.GreedyOTLiNGAM
orientation: row_is_effect
cost: 20
fill_gaps: true
shown: {label: OT-LiNGAM, colour: "#4477AA", marker: "<", place: 10}
