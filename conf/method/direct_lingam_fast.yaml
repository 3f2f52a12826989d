_target_: sica_bench.methods.direct_fast.direct_lingam_fast
orientation: row_is_effect
cost: 5
fill_gaps: true
shown: {label: DirectLiNGAM (fast), colour: "#56B4E9", marker: "v", place: 8}
