"""From a user's table to checked samples, and the bundled data sets."""
