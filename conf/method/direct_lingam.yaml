_target_: lingam.DirectLiNGAM
orientation: row_is_effect
cost: 300
fill_gaps: true
shown: {label: DirectLiNGAM (package), colour: "#0072B2", marker: "^", place: 7}
