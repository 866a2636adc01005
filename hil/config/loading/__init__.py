"""How any TOML file is found, read and validated, and how its mistakes are worded."""
