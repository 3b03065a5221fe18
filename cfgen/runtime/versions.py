"""The check that a module makes when it is imported."""

import re
import sys


def require_scipy(least: str) -> None:
    """Refuse an older SciPy, some of whose special functions are missing or less accurate."""
    found = sys.modules["scipy"].__version__
    have, need = ([int(part) for part in re.findall(r"\d+", text)[:2]] for text in (found, least))
    if have < need:
        raise ImportError(f"{__name__} needs SciPy {least} or later, and this is SciPy {found}")
