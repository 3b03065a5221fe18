"""A fault of SymPy 1.14, avoided only in that release and only while cfgen works."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import sympy
from sympy.ntheory import factor_


@contextmanager
def forgiving_factor_cache() -> Iterator[None]:
    """Let SymPy's cache of prime factors skip a composite one, instead of raising ValueError.

    SymPy 1.14 offers the cache such a factor when it takes the square root of some long numbers.
    """
    if not sympy.__version__.startswith("1.14."):
        yield
        return
    cache = factor_.factor_cache
    before, cache.__class__ = type(cache), _ForgivingCache
    try:
        yield
    finally:
        cache.__class__ = before


class _ForgivingCache(factor_.FactorCache):
    def __setitem__(self, n: int, factor: int) -> None:
        with suppress(ValueError):
            super().__setitem__(n, factor)
