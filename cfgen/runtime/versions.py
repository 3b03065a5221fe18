"""The checks that a module makes when it is imported."""

import re
import sys


def _require(package: str, least: str) -> None:
    found = sys.modules[package.lower()].__version__
    have, need = ([int(part) for part in re.findall(r"\d+", text)[:2]] for text in (found, least))
    if have < need:
        raise ImportError(f"{__name__} needs {package} {least} or later, not {package} {found}")


def require_numpy() -> None:
    """Refuse NumPy 1, which lacks functions such as ``atanh``, and promotes types differently."""
    _require("NumPy", "2.0")


def require_scipy(least: str) -> None:
    """Refuse an older SciPy, some of whose special functions are missing or less accurate."""
    _require("SciPy", least)
