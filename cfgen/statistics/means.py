"""The means of formulas over independent samples, as random variables."""

import warnings
from collections.abc import Iterable, Sequence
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
from cfgen.statistics.populations.expectations import Observation
from cfgen.statistics.populations.reading import Sample
from cfgen.statistics.populations.record import Missing

FEW = 2  # with no more variables than this, graded powers are quicker than the connected flow
_DEGREE = sympy.Dummy("degree")


@dataclass(frozen=True)
class _Feature:
    """A polynomial in one sample's atoms. Its mean is its expectation + epsilon*variable."""

    sample: int
    polynomial: Element
    pivot: Index  # a product of atoms with coefficient 1 here and 0 in later features, if any
    variable: sympy.Symbol


class Means:
    """Writes each mean in a few random ``variables``, and finds the cumulants of a function."""

    def __init__(self, samples: Sequence[Sample], field: Field) -> None:
        self.samples, self.field = samples, field
        self._observations = [
            Observation(s.population, list(s.variables.values()), field) for s in samples
        ]
        self._features: list[_Feature] = []

    @property
    def variables(self) -> list[sympy.Symbol]:
        """The deviations of the features' means from their expectations, over epsilon."""
        return [feature.variable for feature in self._features]

    @property
    def degree(self) -> int:
        """The highest degree of a feature in its sample's atoms."""
        terms = (self._observations[f.sample].terms(f.polynomial) for f in self._features)
        return max((sum(index) for indices in terms for index in indices), default=1)

    def expectation(self, formula: sympy.Expr) -> Element:
        """The expectation of a formula in one sample's variables."""
        observation = self._observations[sample_of(formula, self.samples)]
        value = observation.expectation(observation.polynomial(formula))
        _refuse_missing([value], "it")
        return value

    def of(self, formula: sympy.Expr) -> Series:
        """The mean of a formula. What earlier features do not span becomes one more feature."""
        number = sample_of(formula, self.samples)
        observation, field = self._observations[number], self.field
        rest = observation.polynomial(formula)
        expectation, deviation = observation.expectation(rest), field.zero
        for feature in self._features:
            if feature.sample == number and feature.pivot:
                weight = observation.terms(rest).get(feature.pivot, field.zero)
                rest -= weight * feature.polynomial
                deviation += weight * field.generator(feature.variable)
        terms = observation.terms(rest)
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
        series = function_cumulants(
            function, self.variables, lambda unit: self._cgf(unit, order), order, algorithm
        )
        _refuse_missing((c for s in series for c in s.terms.values()), f"order {order}")
        if series[1].precision - series[1].valuation <= order:
            raise InputError("it is flat at the mean of this population")
        return series

    def warn(self) -> None:
        """Say what about the populations spoils the series."""
        for number in sorted({feature.sample for feature in self._features}):
            sample, observation = self.samples[number], self._observations[number]
            degree = sample.population.doubtful_moments
            verdict = MomentVerdict.NOTHING
            if degree:
                verdict = verdict_on_moments(observation, max(degree, observation.highest_degree))
            is_discrete = (
                sample.population.is_discrete or verdict is MomentVerdict.FINITELY_MANY_VALUES
            )
            if verdict is MomentVerdict.NO_LAW:
                message = "no law has these moments, so the series describes no statistic"
            elif is_discrete and not sample.is_on_lattice:
                message = (
                    "the law is discrete, so the statistic's distribution function has jumps, of "
                    f"order up to {sample.size}^(-1/2), that the series leaves out; if its values "
                    "are evenly spaced, give the key lattice"
                )
            else:
                continue
            warnings.warn(sample.place + message, stacklevel=2)

    def _cgf(self, function: Series, order: int) -> Series:
        """The variables' cgf, without the terms that cannot reach the function's cumulants."""
        field, weights = self.field, _weights(function, self.variables)
        terms = dict.fromkeys(range(order + 1), field.zero)
        for number, sample in enumerate(self.samples):
            features = [f for f in self._features if f.sample == number and f.variable in weights]
            cgf = self._of_one_observation(number, features, weights, order + 2)
            # The mean of n has cumulant r over n**(r - 1), and the variables are over epsilon.
            for r, term in cgf.powers(_DEGREE).items():
                if r > 1:
                    terms[r - 2] += term / field.generator(sample.size) ** (r - 1)
        return Series(field, terms, order + 1)

    def _of_one_observation(
        self, number: int, features: list[_Feature], weights: dict[sympy.Symbol, int], top: int
    ) -> Element:
        """log E exp(sum of t*feature) through the weight ``top``. _DEGREE counts the t."""
        field, observation = self.field, self._observations[number]
        exponent = dict.fromkeys(weights.values(), field.zero)
        for feature in features:
            centred = feature.polynomial - observation.expectation(feature.polynomial)
            t = field.generator(feature.variable) * field.generator(_DEGREE)
            exponent[weights[feature.variable]] += t * centred
        # By weight, e = exp(A) has w*e_w = sum(i * A_i * e_(w-i)). The logarithm inverts that.
        powers = [field.one]
        for w in range(1, top + 1):
            products = (a * i * powers[w - i] for i, a in exponent.items() if i <= w)
            powers.append(observation.simplified(sum(products, field.zero) / w))
        moments = observation.expectations(powers)
        cgf: dict[int, Element] = {}
        for w in range(2, top + 1):
            known = (k * i * moments[w - i] for i, k in cgf.items())
            cgf[w] = (moments[w] - sum(known, field.zero) / w).reduced()
        return sum(cgf.values(), field.zero)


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


def _refuse_missing(values: Iterable[Element], who: str) -> None:
    names = {s.name for value in values for s in value.symbols() if isinstance(s, Missing)}
    if names:
        raise InputError(f"{who} needs the population's {min(names, key=lambda n: (len(n), n))}")
