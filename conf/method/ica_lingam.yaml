_target_: lingam.ICALiNGAM
orientation: row_is_effect
cost: 5
fill_gaps: true
shown: {label: ICA-LiNGAM, colour: "#E69F00", marker: "s", place: 6}
