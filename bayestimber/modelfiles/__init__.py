"""TOML model files: one module for each kind."""
