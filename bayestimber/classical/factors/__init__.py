"""The safety factor as a product of independent factors (Wood 1958)."""
