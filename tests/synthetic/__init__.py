"""Records and runs that were never flown, so that a test can choose every number in them."""
