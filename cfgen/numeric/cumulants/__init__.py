"""Cumulants from raw moments, from a sample, and from moments that must be matched exactly."""
