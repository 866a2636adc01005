"""What a flight notes of each vehicle, for its record."""
