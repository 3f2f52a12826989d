"""Reading tables as people save them, and writing and reading graphs."""
