"""The three-parameter law and its relatives, fitted to class counts (Weibull 1951)."""
