"""Processes: starting and ending them, logging their output, and what the kernel says of them."""
