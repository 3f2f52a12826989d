_target_: sica_bench.methods.pcmci_plus.pcmci_plus
orientation: row_is_cause
returns: cpdag
cost: 300
tau_max: 1
pc_alpha: 0.01
fill_gaps: true
takes: [groups]
shown: {label: PCMCI+, colour: "#228833", marker: "P", place: 19}
