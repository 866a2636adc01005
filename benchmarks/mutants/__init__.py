"""Mutation testing of the acceptance suite. docs/suite-strength.md has the method."""
