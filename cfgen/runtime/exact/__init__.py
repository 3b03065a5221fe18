"""Exact laws, as generated modules give them without ``order``."""
