"""Estimates that are defined by equations in sample means, and the tests of a likelihood."""
