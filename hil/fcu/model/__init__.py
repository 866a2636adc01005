"""A model of an FCU, as a generic autopilot, PX4 or ArduPilot. It repeats bit for bit."""
