"""From an expansion to LaTeX, text and JSON."""
