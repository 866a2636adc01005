"""`hil identify`: a vehicle refined from the log of one of its flights."""
