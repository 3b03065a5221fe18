"""Samples of a population: independent observations, or a stretch of an ARMA process."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import ceil, log
from typing import Any

import numpy as np
import sympy
from scipy import signal, stats

from cfgen.errors import InputError
from cfgen.reference.numbers import Values
from cfgen.simulation.formulas import Array, Formulas, Inputs, constant
from cfgen.statistics.populations.lags import AFTER, LAG
from cfgen.statistics.populations.reading import Sample

LONGEST = 10**6  # observations in one sample, with those before its start
_FORGOTTEN = 1e-9  # what is left of a stationary process's start when the sample begins

# From the arguments of each named law: its distribution in SciPy, and the arguments of that.
IN_SCIPY: dict[str, Callable[..., tuple[Any, ...]]] = {
    "normal": lambda mean, sd: (stats.norm, mean, sd),
    "exponential": lambda rate: (stats.expon, 0, 1 / rate),
    "gamma": lambda shape: (stats.gamma, shape),
    "chi_square": lambda df: (stats.chi2, df),
    "weibull": lambda shape, scale: (stats.weibull_min, shape, 0, scale),
    "gumbel": lambda location, scale: (stats.gumbel_r, location, scale),
    "uniform": lambda low, high: (stats.uniform, low, high - low),
    "bernoulli": lambda p: (stats.bernoulli, p),
    "poisson": lambda mean: (stats.poisson, mean),
    "logistic": lambda location, scale: (stats.logistic, location, scale),
    "student_t": lambda df: (stats.t, df),
    "cauchy": lambda location, scale: (stats.cauchy, location, scale),
    "laplace": lambda location, scale: (stats.laplace, location, scale),
    "lognormal": lambda mu, sigma: (stats.lognorm, sigma, 0, sympy.exp(mu)),
    "beta": lambda a, b: (stats.beta, a, b),
    "inverse_gaussian": lambda mean, shape: (stats.invgauss, mean / shape, 0, shape),
}


@dataclass(frozen=True)
class NamedLaw:
    """One variable, given the earlier ones."""

    variable: sympy.Symbol
    name: str
    distribution: Any
    arguments: Formulas

    def draw(self, earlier: Inputs, shape: tuple[int, int], source: Any) -> Inputs:
        """A matrix of values."""
        try:
            values = self.distribution.rvs(
                *self.arguments(earlier), size=shape, random_state=source
            )
        except ValueError:
            raise InputError(f"law: an argument of {self.name} is out of its range") from None
        return {self.variable: np.asarray(values, float)}


@dataclass(frozen=True)
class TableLaw:
    """Variables that take one row of a finite table."""

    columns: Inputs
    probabilities: Array

    def draw(self, earlier: Inputs, shape: tuple[int, int], source: Any) -> Inputs:
        """A matrix of values for each variable."""
        rows = source.choice(len(self.probabilities), shape, p=self.probabilities)
        return {variable: column[rows] for variable, column in self.columns.items()}


def check_can_be_drawn(sample: Sample) -> None:
    """Refuse a population that is known only by its moments."""
    if not all(law.name or law.table for law in sample.population.laws):
        raise InputError(
            "samples cannot be drawn from cumulants, moments or a cgf; "
            "give a named law, or values and probabilities"
        )


def _constants(formulas: Iterable[sympy.Expr], values: Values) -> Array:
    return np.array([constant(formula, values) for formula in formulas])


def _laws(sample: Sample, values: Values) -> Iterator[NamedLaw | TableLaw]:
    def named(variable: sympy.Symbol, name: str, *arguments: sympy.Expr) -> NamedLaw:
        distribution, *own = IN_SCIPY[name](*arguments)
        return NamedLaw(variable, name, distribution, Formulas(map(sympy.S, own), values))

    variables = iter(sample.variables.values())
    for law in sample.population.laws:
        own = [next(variables) for _ in law.values]
        if law.name == "bivariate_normal":
            (x, y), (rho,) = own, law.arguments
            yield named(x, "normal", sympy.S.Zero, sympy.S.One)
            yield named(y, "normal", rho * x, sympy.sqrt(1 - rho**2))
        elif law.name:
            yield named(own[0], law.name, *law.arguments)
        elif table := law.table:
            columns = (_constants(column, values) for column in zip(*table.rows, strict=True))
            probabilities = _constants(table.probabilities, values)
            yield TableLaw(dict(zip(own, columns, strict=True)), probabilities)


class Observations:
    """The observations of one sample that some formulas need, at given parameters."""

    def __init__(self, sample: Sample, formulas: Iterable[sympy.Expr], values: Values) -> None:
        self.sample, self.laws = sample, list(_laws(sample, values))
        size, process = values[sample.size], sample.population.process
        if not size.is_Integer:
            raise InputError(f"{sample.size} must be a whole number to draw a sample, not {size}")
        self.size, self._starts_at_zero = int(size), process.starts_at_zero
        calls = sympy.Tuple(*formulas).atoms(LAG, AFTER)
        self.timed = [call for call in calls if call.has(*sample.variables.values())]
        self._lag = max((int(call.args[1]) for call in self.timed if call.func == LAG), default=0)
        self._ar = np.append(1, -_constants(process.ar, values))
        self._ma = np.append(1, _constants(process.ma, values))
        self.length = self.size + (0 if self._starts_at_zero else self._lag + self._burn_in())
        if self.length > LONGEST:
            cause = "" if self.size > LONGEST else ", with those that make the process stationary"
            raise InputError(f"a sample needs {self.length} values{cause}; the limit is {LONGEST}")

    def _burn_in(self) -> int:
        """The steps after which a process that starts at zero is stationary."""
        decay = max(abs(np.roots(self._ar)), default=0)
        if decay >= 1:
            raise InputError("ar: the process is not stationary at these values")
        steps = ceil(log(_FORGOTTEN) / log(decay)) if decay else 0
        return steps + len(self._ar) + len(self._ma) - 2

    def draw(self, count: int, source: Any) -> Inputs:
        """Each variable and lag, with a row for each t = 1, ..., n and a column for each sample."""
        paths: dict[sympy.Expr, Array] = {}
        for law in self.laws:
            paths |= law.draw(paths, (self.length, count), source)
        if not self.sample.population.process.is_independent:
            paths = {x: signal.lfilter(self._ma, self._ar, e, axis=0) for x, e in paths.items()}
        if self._starts_at_zero:
            paths = {x: np.pad(path, [(self._lag, 0), (0, 0)]) for x, path in paths.items()}
        found = {x: path[-self.size :] for x, path in paths.items()}
        for call in self.timed:
            x, k = call.args[0], int(call.args[1])
            is_after = np.arange(self.size)[:, None] >= k
            found[call] = paths[x][-self.size - k : -k] if call.func == LAG else 1.0 * is_after
        return found
