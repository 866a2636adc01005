"""The vehicles' physics, the air, the radio and the goals. It knows nothing of MAVLink."""
