"""What is lost without each special rule of the order search and of its assessment."""
