"""The steps that look at a draft's noises, and may change what the search is offered."""
