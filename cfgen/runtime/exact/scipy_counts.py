"""A law on the whole numbers, in the form that ``scipy.stats.make_distribution`` takes."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any


# needs SciPy 1.17
def as_rv_discrete(
    parameters: dict[str, dict[str, Any]], support: Callable[..., Any], **functions: Any
) -> Any:
    """SciPy takes any class for a continuous law, but only its own for a discrete one."""
    from scipy import stats  # which is slow to import

    def method(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda _, *arguments, **keywords: function(*arguments, **keywords)

    shapes = [SimpleNamespace(name=name, **domain) for name, domain in parameters.items()]
    members = {f"_{name}": method(function) for name, function in functions.items()}
    members |= {"_get_support": method(support), "_shape_info": method(lambda: shapes)}
    return type("Law", (stats.rv_discrete,), members)(name="law", shapes=", ".join(parameters))
