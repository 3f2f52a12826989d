_target_: sica_bench.methods.gies_search.gies_search
orientation: row_is_cause
returns: cpdag
cost: 100
takes: [environments, targets]
fill_gaps: true
shown: {label: GIES, colour: "#EE7733", marker: "s", place: 23}
