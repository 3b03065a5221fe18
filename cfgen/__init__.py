"""Exact Cornish-Fisher expansions, by the method of Hill and Davis (1968).

The names in ``__all__`` are public, with ``cfgen.generated``; other modules are internal.
Each loads on first use, so that importing a generated module never loads SymPy.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cfgen import classical
    from cfgen.expansion import Expansion, density, distribution, inverse, normalizing
    from cfgen.laws.base import BaseLaw
    from cfgen.numeric.constructors import (
        from_cumulants,
        from_moments,
        from_raw_moments,
        from_sample,
    )
    from cfgen.numeric.distribution import Distribution, ValidityWarning
    from cfgen.numeric.interval import interval
    from cfgen.statistics.statistic import Statistic

__all__ = [
    "BaseLaw",
    "Distribution",
    "Expansion",
    "Statistic",
    "ValidityWarning",
    "classical",
    "density",
    "distribution",
    "from_cumulants",
    "from_moments",
    "from_raw_moments",
    "from_sample",
    "interval",
    "inverse",
    "normalizing",
]

_HOMES = {
    "BaseLaw": "cfgen.laws.base",
    "interval": "cfgen.numeric.interval",
    "Statistic": "cfgen.statistics.statistic",
    **dict.fromkeys(
        ["Expansion", "density", "distribution", "inverse", "normalizing"], "cfgen.expansion"
    ),
    **dict.fromkeys(["Distribution", "ValidityWarning"], "cfgen.numeric.distribution"),
    **dict.fromkeys(
        ["from_cumulants", "from_moments", "from_raw_moments", "from_sample"],
        "cfgen.numeric.constructors",
    ),
}

# In a checkout, templates/ and generated/ stand beside this package instead of inside it.
_package = Path(__file__).resolve().parent
if not (_package / "templates").is_dir() and (_package.parent / "templates").is_dir():
    __path__.append(str(_package.parent))


def __getattr__(name: str) -> Any:
    if name == "classical":
        return import_module("cfgen.classical")
    if name in _HOMES:
        return globals().setdefault(name, getattr(import_module(_HOMES[name]), name))
    raise AttributeError(f"module 'cfgen' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
