"""The exit code for each outcome. Errors carry their own."""

EXIT_CODES = {"pass": 0, "fail": 1, "error": 3}
