"""An acceptance run: its test cases, its results, its verdict and its folder. Needs no pytest."""
