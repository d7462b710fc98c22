"""Classical methods: estimators, products of factors, reliability and beam capacity."""
