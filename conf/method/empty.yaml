_target_: sica_bench.methods.empty.empty
orientation: row_is_effect
cost: 0
shown: {label: Empty graph, colour: "#888888", marker: "h", place: 27, extra: true}
