"""The kinds of board, and the pool that keeps a run's boards connected."""
