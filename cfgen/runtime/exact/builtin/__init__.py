"""What each built-in law adds to the general method: SciPy's routines, where they are right."""
