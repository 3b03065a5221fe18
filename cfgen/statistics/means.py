"""The means of formulas over independent samples, as random variables."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from cfgen.algebra.asymptotics import EXACT
from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.errors import InputError
from cfgen.statistics.delta.connected import connected_flow
from cfgen.statistics.delta.expansion import Algorithm, function_cumulants
from cfgen.statistics.delta.powers import graded_powers
from cfgen.statistics.mean_formulas import sample_of
from cfgen.statistics.moments import Index
from cfgen.statistics.populations.checks import MomentVerdict, verdict_on_moments
from cfgen.statistics.populations.path import Path
from cfgen.statistics.populations.reading import Sample
from cfgen.statistics.populations.record import Missing
from cfgen.statistics.populations.transfer import Transfer

FEW = 2  # with no more variables than this, graded powers are quicker than the connected flow
_DEGREE = sympy.Dummy("degree")  # counts the t in a term of a cgf


@dataclass(frozen=True)
class _Feature:
    """A polynomial of one sample's ``Path``. Its mean is its expectation + epsilon*variable."""

    sample: int
    polynomial: Element
    pivot: Index  # a monomial with coefficient 1 here and 0 in later features, if any
    variable: sympy.Symbol


class Means:
    """Writes each mean in a few random ``variables``, and finds the cumulants of a function."""

    def __init__(self, samples: Sequence[Sample], field: Field) -> None:
        self.samples, self.field = samples, field
        self._paths = [Path(sample, field) for sample in samples]
        self._transfers = [Transfer(path) for path in self._paths]
        self._expected: list[Element] = []  # the expectations that have been asked for
        self._features: list[_Feature] = []

    @property
    def variables(self) -> list[sympy.Symbol]:
        """The deviations of the features' means from their expectations, over epsilon."""
        return [feature.variable for feature in self._features]

    @property
    def degree(self) -> int:
        """The highest degree of a feature in its sample's atoms."""
        terms = (self._paths[f.sample].terms(f.polynomial) for f in self._features)
        return max((sum(index) for indices in terms for index in indices), default=1)

    def expectation(self, formula: sympy.Expr) -> Element:
        """The expectation of a formula in one sample's variables."""
        number = sample_of(formula, self.samples)
        value = self._transfers[number].expectation(self._paths[number].polynomial(formula))
        self._expected.append(value)
        return value

    def of(self, formula: sympy.Expr) -> Series:
        """The mean of a formula. What earlier features do not span becomes one more feature."""
        number = sample_of(formula, self.samples)
        path, field = self._paths[number], self.field
        rest = path.polynomial(formula)
        expectation, deviation = self._transfers[number].expectation(rest), field.zero
        for feature in self._features:
            if feature.sample == number and feature.pivot:
                weight = path.terms(rest).get(feature.pivot, field.zero)
                rest -= weight * feature.polynomial
                deviation += weight * field.generator(feature.variable)
        terms = path.terms(rest)
        rest -= terms.pop((), field.zero)
        if terms:
            # A pivot whose coefficient is a sum would put that sum in every denominator.
            simple = [index for index, c in terms.items() if len(c.reduced().numerator) == 1]
            pivot = max(simple or terms, key=lambda index: (sum(index), index))
            if not simple and len(terms) > 1:
                pivot = ()
            weight, variable = terms[pivot] if pivot else field.one, sympy.Dummy("mean")
            self._features.append(_Feature(number, (rest / weight).reduced(), pivot, variable))
            deviation += weight * field.generator(variable)
        return Series(field, {0: expectation, 1: deviation}, EXACT)

    def cumulants(
        self, function: Series, order: int, algorithm: Algorithm | None = None
    ) -> list[Series]:
        """Cumulants 1 to ``order + 2`` of a series that was built from the results of ``of``."""
        algorithm = algorithm or (connected_flow if len(self._features) > FEW else graded_powers)

        def cgf_for(unit: Series) -> Series:
            return self._cgf(_weights(unit, self.variables), order + 2, order).truncated(order + 1)

        series = function_cumulants(function, self.variables, cgf_for, order, algorithm)
        _refuse_missing([*self._expected, *(c for s in series for c in s.terms.values())], order)
        if series[1].precision - series[1].valuation <= order:
            cause = ", or its sums telescope" * any(path.state for path in self._paths)
            raise InputError(f"it is flat at the mean of this population{cause}")
        return series

    def variance_form(self, variables: Sequence[sympy.Symbol]) -> Series:
        """The variance of sum(t*variable), with each variable for its own t.

        The ends of a time series add to it in epsilon**2, and give twice the mean in epsilon**1.
        """
        return self._cgf(dict.fromkeys(variables, 1), 2, 2) * 2

    def warn(self, is_chi_square: bool = False) -> None:
        """Say what about the populations spoils the series."""
        for number in sorted({feature.sample for feature in self._features}):
            sample, observation = self.samples[number], self._paths[number].observation
            degree = sample.population.laws[0].doubtful_moments
            verdict = MomentVerdict.NOTHING
            if degree:
                verdict = verdict_on_moments(observation, max(degree, observation.highest_degree))
            is_discrete = (
                sample.population.is_discrete or verdict is MomentVerdict.FINITELY_MANY_VALUES
            )
            if verdict is MomentVerdict.NO_LAW:
                message = "no law has these moments, so the series describes no statistic"
            elif is_discrete and is_chi_square:
                message = (
                    "the law is discrete, so the statistic's distribution function has jumps that "
                    "the series leaves out; they can outweigh its corrections"
                )
            elif is_discrete and not sample.is_on_lattice:
                message = (
                    "the law is discrete, so the statistic's distribution function has jumps, of "
                    f"order up to {sample.size}^(-1/2), that the series leaves out; if its values "
                    "are evenly spaced, give the key lattice"
                )
            else:
                continue
            warnings.warn(sample.place + message, stacklevel=2)

    def _cgf(self, weights: Mapping[sympy.Symbol, int], top: int, edge: int) -> Series:
        """The variables' cgf through the weight ``top``; what the ends add, through ``edge``."""
        field = self.field
        terms: dict[int, Element] = defaultdict(lambda: field.zero)
        for number, sample in enumerate(self.samples):
            transfer, size = self._transfers[number], field.generator(sample.size)
            exponent = dict.fromkeys(weights.values(), field.zero)
            for feature in self._features:
                if feature.sample == number and feature.variable in weights:
                    centred = feature.polynomial - transfer.expectation(feature.polynomial)
                    t = field.generator(feature.variable) * field.generator(_DEGREE)
                    exponent[weights[feature.variable]] += t * centred
            # The sums have the cgf n*a + b, and a variable is a sum over n*epsilon.
            for power, parts in zip((1, 0), transfer.cgf(exponent, top, edge), strict=True):
                for r, term in sum(parts, field.zero).powers(_DEGREE).items():
                    terms[r - 2 * power] += term / size ** (r - power)
        return Series(field, terms, EXACT)


def _weights(function: Series, variables: list[sympy.Symbol]) -> dict[sympy.Symbol, int]:
    """1 + the powers of epsilon that come with each factor of a variable, for those that occur.

    A joint cumulant then reaches no adjustment before the sum of its variables' weights, less 2.
    So fewer expectations are needed, and fewer have to exist.
    """
    spare = [(index, w) for w, term in function.terms.items() for index in term.split(variables)]
    first = {i: w for index, w in reversed(spare) for i, k in enumerate(index) if k}
    weights = {}
    for i in sorted(first, key=lambda i: (first[i], i)):
        delay = min(w // index[i] for index, w in spare if index[i])
        spare = [(index, w - delay * index[i]) for index, w in spare]
        weights[variables[i]] = 1 + delay
    return weights


def _refuse_missing(values: Iterable[Element], order: int) -> None:
    names = {s.name for value in values for s in value.symbols() if isinstance(s, Missing)}
    if names:
        last = max(names, key=lambda name: int(name.split()[1]))
        raise InputError(f"order {order} needs the population's {last}, and those before it")
