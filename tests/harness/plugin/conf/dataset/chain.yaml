_target_: toy_methods.chain
