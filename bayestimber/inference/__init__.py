"""From a PyMC model to posterior draws and their diagnostics."""
