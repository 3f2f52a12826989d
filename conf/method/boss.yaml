_target_: causallearn.search.PermutationBased.BOSS.boss
returns: endpoints
attribute: graph
cost: 60
verbose: false
needs_complete_rows: true # with gaps its search never ends
