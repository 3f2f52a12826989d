_target_: causallearn.search.ConstraintBased.PC.pc
returns: endpoints
attribute: G.graph
cost: 60
show_progress: false
fill_gaps: true
shown: {label: PC, colour: "#DDAA33", marker: "d", place: 14}
