_target_: lingam.BottomUpParceLiNGAM
orientation: row_is_effect
cost: 5000
fill_gaps: true
shown: {label: ParceLiNGAM, colour: "#997700", marker: "s", place: 17}
