"""Base laws matched to a law's own cumulants, and the terms of the series about them."""
