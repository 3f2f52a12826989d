_target_: sica_bench.methods.gnies_search.gnies_search
orientation: row_is_cause
returns: cpdag
cost: 2000
approach: greedy # the package's faster search, rank, centres the data whatever it is told
center: false
takes: [environments]
fill_gaps: true
shown: {label: GnIES, colour: "#0077BB", marker: "H", place: 24}
