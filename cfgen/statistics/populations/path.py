"""A sample in the order of time, as a Markov chain.

At time t the *state* holds earlier values of some *columns*, and a formula is a polynomial in the
state and in the atoms of the new observation. In an independent sample a column is any formula
that occurs with a lag. An ARMA process has one column: the autoregression U_t = sum(ar_i *
U_(t-i)) + e_t, for which X_t = U_t + sum(ma_j * U_(t-j)). Without lags the state is empty.
"""

from math import prod

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.algebra.formula import as_text
from cfgen.errors import InputError
from cfgen.statistics.moments import Index
from cfgen.statistics.populations.expectations import Observation, terms_in
from cfgen.statistics.populations.lags import AFTER, LAG
from cfgen.statistics.populations.reading import Sample
from cfgen.statistics.populations.requirements import stationarity_margins


class Path:
    """Writes a sample's formulas as polynomials, and moves those through time."""

    def __init__(self, sample: Sample, field: Field) -> None:
        self._variables, self.field = list(sample.variables.values()), field
        self.observation = Observation(sample.population, self._variables, field)
        self.process = sample.population.process
        self._state: dict[tuple[sympy.Expr, int], sympy.Symbol] = {}  # by column and lag
        self._newest: dict[sympy.Expr, list[Element]] = {}  # by column, its powers at time t
        self._after: dict[int, sympy.Symbol] = {}  # by k, the indicator of t > k
        self._symbols: dict[sympy.Symbol, None] = {}  # all that ``terms`` has met, in order
        for margin in stationarity_margins(self.process.ar, field):
            field.assume_positive(margin)
        if not self.process.is_independent:
            self._column(self._variables[0], 0)

    @property
    def state(self) -> list[sympy.Symbol]:
        """The coordinates of the state."""
        return list(self._state.values())

    @property
    def recurrent(self) -> list[sympy.Symbol]:
        """The coordinates on which the next value of an autoregression depends."""
        return [s for (_, k), s in self._state.items() if k <= len(self.process.ar)]

    @property
    def late_start(self) -> int:
        """The last time that some sum leaves out, or 0."""
        return max(self._after, default=0)

    def polynomial(self, formula: sympy.Expr) -> Element:
        """A formula in the variables and their lags, in the state and the atoms."""
        if not formula.has(*self._variables):
            return self.field.convert(formula)
        if self.process.is_independent and not formula.has(LAG, AFTER):
            return self.observation.polynomial(formula)
        if formula.is_Add:
            return sum(map(self.polynomial, formula.args), self.field.zero)
        if formula.is_Mul:
            product = prod(map(self.polynomial, formula.args), start=self.field.one)
            return self.observation.simplified(product)
        if formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
            return self.observation.simplified(self.polynomial(formula.base) ** int(formula.exp))
        if formula.func == AFTER:
            k = int(formula.args[1])
            return self.field.generator(self._after.setdefault(k, sympy.Dummy("after")))
        return self._factor(formula)

    def terms(self, polynomial: Element) -> dict[Index, Element]:
        """The coefficient of each product of atoms, coordinates and indicators."""
        self._symbols |= dict.fromkeys(
            [*self.observation.atoms, *self.state, *self._after.values()]
        )
        return terms_in(polynomial, list(self._symbols))

    def at_time(self, polynomial: Element, t: int | None = None) -> Element:
        """The polynomial with its indicators at time t, or else at a late time."""
        positions = self.field.positions(list(self._after.values()))
        values = {i: int(t is None or t > k) for i, k in zip(positions, self._after, strict=True)}
        numerator = polynomial.numerator.subs(values) if values else polynomial.numerator
        return Element(self.field, numerator, polynomial.denominator)

    def ahead(self, function: Element) -> Element:
        """A polynomial in the state, at the next state: in this state and the new atoms."""
        field, result = self.field, self.field.zero
        columns = list(self._newest)
        first = [self._state[column, 1] for column in columns]
        terms = function.coefficients(first)
        images = list(field.context.gens())
        for (column, k), symbol in self._state.items():
            if k > 1:
                own, earlier = field.positions([symbol, self._state[column, k - 1]])
                images[own] = field.context.gen(earlier)
        for index, c in terms.items():
            c = Element(field, c.numerator.compose(*images), c.denominator)
            result += prod(map(self._power, columns, index), start=c)
        return result

    def at_zero(self, function: Element) -> Element:
        """A polynomial in the state, where every earlier observation is 0."""
        zeros = dict.fromkeys(self._variables, sympy.S.Zero)
        try:
            values = [self.field.convert(column.xreplace(zeros)) for column, _ in self._state]
        except InputError:
            raise InputError('with start = "zero", a lagged formula must be finite at 0') from None
        terms = function.coefficients(self.state).items()
        return sum((prod(map(pow, values, i), start=c) for i, c in terms), self.field.zero)

    def _factor(self, formula: sympy.Expr) -> Element:
        """A formula that is no sum, product or whole power of others."""
        lags = formula.atoms(LAG)
        column = formula.xreplace({lag: lag.args[0] for lag in lags})
        times = {int(lag.args[1]) for lag in lags}
        if formula.xreplace(dict.fromkeys(lags, sympy.Dummy())).has(*self._variables):
            times.add(0)
        if len(times) > 1 or not (self.process.is_independent or column.is_Symbol):
            names = {x: sympy.Symbol(x.name) for x in self._variables}
            shown = as_text(formula.xreplace(names)).replace("**", "^")
            raise InputError(
                f"a mean of a time series needs a polynomial in the variable and its lags, and "
                f"{shown} is not one"
            )
        k, weights = times.pop(), map(self.field.convert, self.process.ma)
        moving = (c * self._column(column, k + j) for j, c in enumerate(weights, 1))
        return sum(moving, self._column(column, k))

    def _column(self, column: sympy.Expr, k: int) -> Element:
        """A column at time t - k."""
        for lag in range(1, max(k, len(self.process.ar), 1) + 1):
            self.field.generator(self._state.setdefault((column, lag), sympy.Dummy("state")))
        if column not in self._newest:
            value = self.observation.polynomial(column)
            for lag, c in enumerate(self.process.ar, 1):
                value += self.field.convert(c) * self.field.generator(self._state[column, lag])
            self._newest[column] = [self.field.one, value]
        return self.field.generator(self._state[column, k]) if k else self._newest[column][1]

    def _power(self, column: sympy.Expr, exponent: int) -> Element:
        powers = self._newest[column]
        while len(powers) <= exponent:
            powers.append(self.observation.simplified(powers[-1] * powers[1]))
        return powers[exponent]
