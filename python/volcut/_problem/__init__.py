"""The caller's problem, checked and converted: bounds, constraints, and the precision of the oracle's replies."""
