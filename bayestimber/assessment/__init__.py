"""Predictive checks, comparison, averaging, and the questions that follow a fit."""
