"""A sandbox in which other libraries' objects are inert.

Jinja's own sandbox hides only private attributes. That is not enough for a SymPy expression, whose
methods run any text that they are given as Python. A template may print such a value, compare it,
do arithmetic on it and read its plain attributes, but can call nothing of it.
"""

from typing import Any

from jinja2.sandbox import SandboxedEnvironment

_TRUSTED = {"builtins", "cfgen", "collections", "decimal", "fractions", "jinja2", "markupsafe"}


def _package(value: object) -> str:
    """The top-level package that defines a value's type, or the value itself if it is a class."""
    return (value if isinstance(value, type) else type(value)).__module__.partition(".")[0]


class Sandbox(SandboxedEnvironment):
    """The environment of every template, shipped or not."""

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        is_inert = _package(obj) == "sympy" and not callable(value)
        return (is_inert or _package(obj) in _TRUSTED) and super().is_safe_attribute(
            obj, attr, value
        )

    def is_safe_callable(self, obj: Any) -> bool:
        return _package(obj) != "sympy" and super().is_safe_callable(obj)
