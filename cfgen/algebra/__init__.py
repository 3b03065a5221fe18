"""Partitions, operators, exact coefficients and truncated series. Knows no statistics."""
