"""The formula of each function: its scale, its series, and its base law."""

from collections.abc import Callable
from fractions import Fraction

import sympy

from cfgen.algebra.tidy.products import Product, shortest
from cfgen.codegen.backends.plain.body import Body
from cfgen.codegen.backends.plain.languages import Sided
from cfgen.codegen.backends.plain.lowering import Code, alone, call
from cfgen.codegen.backends.plain.series import POINT, SQUARE, ZERO, PlainSeries, Writer, total
from cfgen.codegen.program import Derive
from cfgen.laws.catalogue import LAWS
from cfgen.tables import difference_symbol

Side = bool | str  # whether a tail is the lower one, or the name of the argument that tells
_HALF = Product(Fraction(1, 2))
_NEAR = alone(Code("1e-9"))  # steps: a point so near the lattice, as 3 * 0.1 is, counts as on it
_MOST_UNNAMED_SQUARES = 2  # the order up to which z**2 is written out each time


def cumulant(r: int) -> sympy.Symbol:
    """What stands for one of any cumulants. No parameter can have its name."""
    return sympy.Symbol(f"_cumulant{r}")


class Formulas:
    """Writes into one function's body. Each public method returns that function's result."""

    def __init__(self, body: Body, derive: Derive, writer: Writer) -> None:
        self._body, self._derive, self._writer = body, derive, writer
        table = derive("inverse")
        self._subject, self._base, self._order = table.subject, table.base, table.order
        self._is_scaled = (self._base.mean, self._base.deviation) != (0, 1)
        self._law = body.language.laws[self._base.name]
        self._law_arguments: list[str] = []
        self._lattice = None  # its origin and step
        if self._subject and (step := self._subject.lattice):
            self._lattice = writer.written(self._subject.origin), writer.written(step)

    def inverse(self, u: Product) -> Product:
        """The smooth quantile that matches the base law's quantile u."""
        series, unit, mean, deviation = self._start("inverse")
        return total([mean, deviation * total([u, self._summed(series, unit, u)])])

    def normalize(self, x: Product) -> Product:
        """The base law's quantile that matches x."""
        series, unit, mean, deviation = self._start("normalizing")
        w = self._body.let("w", total([x, -mean]) * deviation**-1)
        return total([w, self._summed(series, unit, w)])

    def quantile(self, q: Product, side: Side, inverse: Callable[[str], str] | None) -> Product:
        """The quantile with probability q on one side. ``inverse`` writes a call of that."""
        body, written = self._body, self._writer.written
        b = self._on_side("b", self._law.quantile, body.text(q), side)
        u = total([b, -written(self._base.mean)]) * written(self._base.deviation) ** -1
        if inverse and u == b and len(inverse(body.text(u))) <= body.language.room("x"):
            x = alone(Code(inverse(body.text(u))))
        else:
            u = body.let("z" if self._base.name == "normal" else "u", u)
            x = alone(Code(inverse(body.text(u)))) if inverse else self.inverse(u)
        if not (self._subject and self._lattice):
            return x
        origin, step = self._lattice
        steps = call("ceil", total([self._position(body.let("x", x)), -_HALF]))
        nearest = total([origin, step * steps])
        for function, end in zip(("Max", "Min"), self._subject.support, strict=True):
            nearest = nearest if end.is_infinite else call(function, nearest, written(end))
        return nearest

    def probability(self, x: Product, side: Side) -> Product:
        """The probability up to x, or above it. On a lattice, the series is half a step on."""
        body = self._body
        if self._lattice:
            origin, step = self._lattice
            x = total([origin, step * total([self._whole_steps(x), _HALF])])
        powers = [
            k for _, term in self._derive("distribution").rows() for (k, *_), _ in term.monomials
        ]
        has_x = bool(all(powers) and self._law.x_density and not self._is_scaled)
        series, unit, mean, deviation = self._start("distribution", lowered_by=has_x)
        w = body.let("w", total([x, -mean]) * deviation**-1)
        summed, b = self._summed(series, unit, w), self._base_point(w)
        tail, correction = (
            self._on_side("tail", self._law.tail, b, side),
            self._density(b, has_x) * summed,
        )
        if isinstance(side, bool) or not summed.number:
            return total([tail, correction if side else -correction])
        change = body.text(body.let("correction", correction))
        if self._is_scaled or isinstance(self._law.tail, str):
            tails = [body.text(body.let("tail", tail))] * 2
        else:
            tails = [self._of_law(spelling, b) for spelling in self._law.tail]
        yes, no = f"{tails[0]} + {change}", f"{tails[1]} - {change}"
        return alone(Code(body.language.choice.format(yes=yes, test=side, no=no)))

    def density(self, x: Product) -> Product:
        """The density at x, or on a lattice the mass."""
        series, unit, mean, deviation = self._start("density")
        if deviation.length > len("deviation"):
            deviation = self._body.let("deviation", deviation)
        w = self._body.let("w", total([x, -mean]) * deviation**-1)
        factor = total([Product(), self._summed(series, unit, w)])
        density = self._density(self._base_point(w)) * factor * deviation**-1
        if not self._lattice:
            return density
        is_on = call("<", total([self._position(x), -self._whole_steps(x)]), _NEAR)
        return density * self._lattice[1] * self._body.let("is_on_lattice", is_on)

    def _start(
        self, kind: str, lowered_by: int = 0
    ) -> tuple[PlainSeries, Product, Product, Product]:
        """A series, its unit, and the leading mean and deviation."""
        body, has_square = self._body, self._order > _MOST_UNNAMED_SQUARES
        series = self._writer.series(self._derive(kind), has_square, lowered_by)
        unit = series.unit if series.unit == Product() else body.let("e", series.unit)
        if self._subject:
            mean, deviation = map(
                self._writer.written, (self._subject.mean, self._subject.deviation)
            )
            forms = (deviation * (unit * series.unit**-1) ** k for k in (0, -1, 1))
            return series, unit, mean, shortest(forms)
        mean, variance, *higher = (alone(cumulant(r)) for r in range(1, self._order + 3))
        deviation = body.let("deviation", call("sqrt", variance))
        for r, value in enumerate(higher, 3):
            stem = {3: "skewness", 4: "kurtosis"}.get(r, f"g{r - 2}")
            body.let(stem, value * deviation**-r, difference_symbol(r))
        return series, unit, mean, deviation

    def _summed(self, series: PlainSeries, unit: Product, point: Product) -> Product:
        """The sum of the adjustments at a named point, by Horner's rule in the unit."""
        body = self._body
        body.let("", point, POINT)
        body.let(f"{body.text(point)}2", point**2, SQUARE)
        for symbol, part in series.parts.items():
            body.let(symbol.name, part, symbol)
        named = {m: body.let(f"a{m}", a) for m, a in sorted(series.adjustments.items())}
        result, last = ZERO, max(named, default=0)
        for m, adjustment in reversed(named.items()):
            result, last = total([adjustment, unit ** ((last - m) // series.step) * result]), m
        return unit ** (last // series.step) * result

    def _position(self, x: Product) -> Product:
        """The number of steps from the lattice's origin."""
        assert self._lattice
        return total([x, -self._lattice[0]]) * self._lattice[1] ** -1

    def _whole_steps(self, x: Product) -> Product:
        """The position of the last lattice point that is not above x."""
        is_exact = all(not p.factors and p.number.denominator == 1 for p in self._lattice or ())
        return call("floor", total([self._position(x), ZERO if is_exact else _NEAR]))

    # The base law is that of (B - m)/s, where B has a named law. A negative s reflects it.

    def _base_point(self, w: Product) -> str:
        m, s = map(self._writer.written, (self._base.mean, self._base.deviation))
        return self._body.text(self._body.let("b", total([m, s * w])))

    def _density(self, b: str, has_x: bool = False) -> Product:
        code = Code(self._of_law(self._law.x_density if has_x else self._law.density, b))
        density = self._body.let("x_density" if has_x else "density", alone(code))
        return density * self._writer.written(abs(self._base.deviation))

    def _of_law(self, spelling: str, x: str, lower: str = "") -> str:
        if not self._law_arguments:
            values = map(self._writer.written, self._base.arguments)
            labels = LAWS[self._base.name].parameters
            self._law_arguments = list(map(self._body.text, map(self._body.let, labels, values)))
        return spelling.format(*self._law_arguments, x=x, lower=lower, own=self._body.own)

    def _on_side(self, stem: str, spelling: Sided, x: str, side: Side) -> Product:
        """A function of one tail of B, which is the other tail wherever s is negative."""
        direct, mirrored = (
            alone(Code(self._of_tail(spelling, x, side, is_other), stem))
            for is_other in (False, True)
        )
        if self._writer.is_positive(self._base.deviation):
            return direct
        s = self._body.let("s", self._writer.written(self._base.deviation))
        return total([call("<", ZERO, s) * direct, call("<", s, ZERO) * mirrored])

    def _of_tail(self, spelling: Sided, x: str, side: Side, is_other: bool) -> str:
        language = self._body.language
        if isinstance(side, bool):
            is_lower = side != is_other
            chosen = spelling if isinstance(spelling, str) else spelling[not is_lower]
            return self._of_law(chosen, x, language.booleans[is_lower])
        if isinstance(spelling, str):
            return self._of_law(spelling, x, "!" * is_other + side)
        yes, no = (self._of_law(spelling[k], x) for k in (is_other, not is_other))
        return language.choice.format(yes=yes, test=side, no=no)
