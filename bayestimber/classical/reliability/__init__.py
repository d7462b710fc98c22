"""The reliability index of a limit state."""
