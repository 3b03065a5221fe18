"""Safety in threads, for the two libraries that keep global state: mpmath and SymPy.

mpmath's precision is one setting for the whole process. cfgen therefore computes in a context of
its own, which ``mp`` stands for. SymPy changes that setting briefly when it tests a sign, and a
table builds its terms on demand, so symbolic work runs in one thread at a time.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, wraps
from threading import RLock, local
from typing import Any, ParamSpec, TypeVar

import mpmath

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LOCK = RLock()


class _Thread(local):
    context: Any = mpmath.mp


_thread = _Thread()


class _CurrentContext:
    def __getattr__(self, name: str) -> Any:
        return getattr(_thread.context, name)


# cfgen's own mpmath context inside ``precision``, and ``mpmath.mp`` outside.
mp: Any = _CurrentContext()


@cache
def _own_context() -> Any:
    return mpmath.MPContext()


@contextmanager
def precision(digits: int) -> Iterator[None]:
    """Let ``mp`` compute to so many digits, and leave ``mpmath.mp`` alone."""
    with _LOCK:
        before, _thread.context = _thread.context, _own_context()
        try:
            with mp.workdps(digits):
                yield
        finally:
            _thread.context = before


def exclusive(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a public function that uses SymPy wait for any other such call to end."""

    @wraps(function)
    def locked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        from cfgen.system.sympy_faults import forgiving_factor_cache  # it loads SymPy

        with _LOCK, forgiving_factor_cache():
            return function(*arguments, **keywords)

    return locked


def _renew_locks() -> None:
    """A forked child has one thread, so a lock that another thread held would never be released."""
    global _LOCK
    _LOCK = RLock()
    if sys.version_info < (3, 12):  # each cached_property has a lock too, shared by all instances
        modules = [module for name, module in sys.modules.items() if name.startswith("cfgen.")]
        classes = [c for module in modules for c in vars(module).values() if isinstance(c, type)]
        for attribute in (value for c in classes for value in vars(c).values()):
            if isinstance(attribute, cached_property):
                vars(attribute)["lock"] = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)
