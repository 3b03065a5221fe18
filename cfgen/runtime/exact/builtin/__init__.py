"""What each built-in law adds to the general method: SciPy's routines, where they are right.

A comment that starts "SciPy fault" names what was measured in SciPy 1.17. Each has a case of that
name in tests/runtime/test_scipy_faults.py, which fails once SciPy is mended. The other bounds on a
routine mark the range in which it was compared with mpmath.
"""
