_target_: sica_bench.methods.multi_group.multi_group
orientation: row_is_effect
returns: pattern
cost: 100
takes: [environments]
fill_gaps: true
shown: {label: MultiGroupDirectLiNGAM, colour: "#666633", marker: "^", place: 25}
