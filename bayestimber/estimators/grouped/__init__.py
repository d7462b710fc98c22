"""Fits of the Weibull distribution and its relatives to class counts."""
