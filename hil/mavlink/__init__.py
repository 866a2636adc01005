"""MAVLink's frames, messages and axes. It knows nothing of flights."""
