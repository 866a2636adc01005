"""Reads a board's model, clock and temperature, and tells real hardware from stand-ins."""
