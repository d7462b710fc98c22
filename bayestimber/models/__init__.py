"""The PyMC definitions, one family a file, and their priors."""
