"""Base laws, and exact laws to compare with."""
