_target_: lingam.RCD
orientation: row_is_effect
cost: 5000
fill_gaps: true
shown: {label: RCD, colour: "#664433", marker: "8", place: 16}
