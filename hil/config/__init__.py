"""What the files that users write mean: benches, scenarios, vehicles, profiles and controllers."""
