"""Design by a total safety factor or by characteristic values (Paloheimo 1969)."""
