"""Values in mpmath, right to every digit: of a series, and of the law that it approximates."""
