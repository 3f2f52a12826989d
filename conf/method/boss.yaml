_target_: causallearn.search.PermutationBased.BOSS.boss
returns: endpoints
attribute: graph
cost: 60
verbose: false
fill_gaps: true
shown: {label: BOSS, colour: "#66CCEE", marker: "H", place: 12}
