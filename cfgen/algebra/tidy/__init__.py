"""Forms of an exact coefficient that a person can read. Nothing here changes a value."""
