"""The standardized quantile as a function of the normal deviate: its sum, error and turns."""
