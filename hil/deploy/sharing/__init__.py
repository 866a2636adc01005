"""Sharing a bench between runs: locks, power switches and labgrid."""
