"""What the commands show in a terminal or a CI log."""
