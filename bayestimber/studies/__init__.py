"""Repeated simulation, on any executor."""
