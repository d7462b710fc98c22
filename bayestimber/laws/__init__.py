"""Strength and load distributions, and P(strength < load). NumPy and SciPy only."""
