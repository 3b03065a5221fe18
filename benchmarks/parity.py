"""Every function of every exact law beside ``scipy.stats``: the worst ratio for each law."""

import gc
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import import_module
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from benchmarks.measure import Row, best_times, seconds, times

# By the number of points, of which 20,000 just pay for a table. The turns are few, since there are
# hundreds of pairs to time.
_TURNS = {1000: 12, 20_000: 3}

# By module: the law in scipy.stats, and small, middling and large parameters.
_LAWS: dict[str, tuple[Any, list[tuple[float, ...]]]] = {
    "student_t": (stats.t, [(1,), (4,), (5,), (20,), (1e5,)]),
    "chi_square": (stats.chi2, [(1,), (5,), (20,), (1e5,)]),
    "gamma": (stats.gamma, [(0.1,), (2.5,), (500,)]),
    "f": (stats.f, [(5, 8), (3, 2000), (2, 10), (30, 40), (2000, 5000)]),
    "beta": (stats.beta, [(0.5, 0.5), (2, 5), (2000, 5000)]),
    "noncentral_chi_square": (stats.ncx2, [(5, 2), (40, 30), (100, 3000)]),
    "poisson": (stats.poisson, [(3,), (40,), (1e6,)]),
    "binomial": (stats.binom, [(20, 0.3), (1000, 0.3), (10**6, 0.01)]),
}


class _Result(NamedTuple):
    ratio: float
    work: str
    ours: float
    theirs: float


@cache
def _caches(module: str) -> list[Any]:
    """The caches of parameters in a module and the runtime. Those with no bound hold constants."""
    caches = (thing for thing in gc.get_objects() if type(thing) is type(_caches))
    homes = module, "cfgen.runtime."
    found = [c for c in caches if c.cache_info().maxsize and str(c.__module__).startswith(homes)]
    assert any(c.__name__ == "_valid_floats" for c in found), "set-up would go unmeasured"
    return found


def with_set_up(call: partial[Any]) -> Callable[[], object]:
    """A call of a module's function that finds none of its parameters in the module's caches."""
    caches = _caches(call.func.__module__)

    def afresh() -> object:
        for one in caches:
            one.cache_clear()
        return call()

    return afresh


def _results(name: str) -> Iterator[_Result]:
    module, (law, sets) = import_module(f"cfgen.generated.{name}"), _LAWS[name]
    random = np.random.default_rng(1968)
    for given, count, is_array in product(sets, _TURNS, (False, True)):
        first = given[0] * random.uniform(1, 1.5, count) if is_array else given[0]
        values = (np.ceil(first) if name == "binomial" else first, *given[1:])
        x = module.ppf(q := random.random(count), *values)
        for function, points in [("ppf", q), ("isf", q), ("cdf", x), ("sf", x), ("pdf", x)]:
            peer = partial(getattr(law, function, None) or law.pmf, points, *values)
            ours = with_set_up(partial(getattr(module, function), points, *values))
            own, other = best_times(ours, peer, turns=_TURNS[count])
            kind = "arrays from " * is_array
            yield _Result(other / own, f"`{function}`, {kind}{given}, {count} points", own, other)


def run() -> Iterator[Row]:
    """The rows of the report."""
    for name in _LAWS:
        results = sorted(_results(name))
        worst, median = results[0], results[len(results) // 2]
        yield Row(
            f"`{name}`, the worst of {len(results)}: {worst.work}",
            seconds(worst.ours),
            f"`scipy.stats`: {seconds(worst.theirs)}",
            f"{times(worst.ratio)}; the median is {times(median.ratio)}",
        )
