"""Reads an autopilot's log a piece at a time, and gives both kinds the same meaning."""
