"""What is searched: the features on offer, and what each must pay."""
