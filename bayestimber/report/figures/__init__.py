"""Figures. Each takes and returns Matplotlib axes; Matplotlib loads on the first call."""
