"""A user's own ArduCopter or PX4, built for a computer (SITL), in place of the model."""
