"""Each part of a vehicle, fitted to the stretches of a flight."""
