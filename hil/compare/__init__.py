"""Holds the modelled autopilot to real firmware, by flying one script on both."""
