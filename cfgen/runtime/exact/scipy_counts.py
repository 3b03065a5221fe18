"""A law on the whole numbers, in the form that ``scipy.stats.make_distribution`` takes."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from cfgen.runtime.parameters import warn_caller


# needs SciPy 1.17
def as_rv_discrete(
    parameters: dict[str, dict[str, Any]], support: Callable[..., Any], **functions: Any
) -> Any:
    """SciPy takes any class for a continuous law, but only its own for a discrete one.

    It reads the parameters' ranges from ``_shape_info``, which it does not document, and offers no
    other way. So the result is tried here. If SciPy has changed, it is still an ``rv_discrete``.
    """
    from scipy import stats  # which is slow to import

    def method(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda _, *arguments, **keywords: function(*arguments, **keywords)

    shapes = [SimpleNamespace(name=name, **domain) for name, domain in parameters.items()]
    members = {f"_{name}": method(function) for name, function in functions.items()}
    members |= {"_get_support": method(support), "_shape_info": method(lambda: shapes)}
    law = type("Law", (stats.rv_discrete,), members)(name="law", shapes=", ".join(parameters))
    try:
        stats.make_distribution(law)
    except (AttributeError, TypeError, ValueError, NotImplementedError) as error:
        warn_caller(
            f"this SciPy's make_distribution no longer takes a discrete Law ({error}); "
            "call it with the parameters, as any rv_discrete, or use the module's functions"
        )
    return law
