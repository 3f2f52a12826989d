_target_: toy_methods.RandomGuess
orientation: row_is_effect
attribute: graph_
