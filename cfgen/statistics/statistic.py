"""The public Statistic, and the built-in ones."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy

from cfgen.algebra.field import POSITIVE
from cfgen.algebra.tidy.tidying import tidied
from cfgen.errors import InputError, unknown
from cfgen.statistics.chi_square_cumulants import chi_square_cumulants
from cfgen.statistics.cumulants import field_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.expanding import cumulant_series
from cfgen.statistics.reading import define
from cfgen.statistics.sizing import predicted_size
from cfgen.system.files import read_toml
from cfgen.system.limits import check_order, check_size
from cfgen.system.threads import exclusive

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_BUILTIN = Path(__file__).parent / "builtin"
_LONGEST_TIDIED = 1000  # terms; nobody reads a longer coefficient, and tidying it is slow


@dataclass(frozen=True, init=False, repr=False)
class Statistic:
    """A variable whose law tends to a limit as its size grows, for ``of=``.

    The arguments are the keys of a statistic file. A formula is text or a SymPy expression.

    >>> import cfgen
    >>> mean = cfgen.Statistic(name="mean_of_exponentials", size="n", cgf="-n*log(1 - t/n)")
    >>> cfgen.inverse(1, of=mean).adjustment(1)
    (u**2 - 1)/(3*sqrt(n))
    """

    _definition: Definition

    @exclusive
    def __init__(self, /, **keys: Any) -> None:
        given = {key: value for key, value in keys.items() if value is not None}
        place = f"statistic {given['name']!r}" if "name" in given else "statistic"
        object.__setattr__(self, "_definition", define(given, place))

    @classmethod
    @exclusive
    def load(cls, source: str | os.PathLike[str]) -> Statistic:
        """The built-in statistic of that name, or the statistic in that file.

        >>> import cfgen
        >>> cfgen.Statistic.load("binomial")
        <Statistic binomial(n, p)>
        """
        statistic = object.__new__(cls)
        object.__setattr__(statistic, "_definition", as_definition(source))
        return statistic

    @exclusive
    def cumulant_coefficients(self, order: int) -> dict[tuple[int, int | Fraction], sympy.Expr]:
        """The coefficient of n**-i in cumulant r, by (r, i), for all that ``order`` needs.

        These are Withers's k_ri and a_ri. With several sizes, n is any common measure of them,
        and the symbols lambda1, lambda2, ... stand for n/(first size), n/(second size), ...

        >>> import cfgen
        >>> cfgen.Statistic.load("student_t").cumulant_coefficients(2)
        {(1, 0): 0, (2, 0): 1, (2, 1): 2, (4, 1): 6}
        """
        return {(r, i): value for _, r, i, value in cumulant_coefficients(self._definition, order)}

    def simulate(
        self, values: Mapping[Any, Any], count: int, *, random_state: Any = None
    ) -> NDArray[np.float64]:
        """``count`` values of the statistic, each computed from a new sample.

        ``values`` maps the sizes and parameters to numbers, and ``random_state`` is as for
        ``Distribution.rvs``. A sample in which the statistic is undefined, or an estimate does
        not exist or converge, gives NaN; one RuntimeWarning counts those.

        >>> import cfgen
        >>> r = cfgen.Statistic.load("correlation")
        >>> values = r.simulate({"n": 50, "rho": 0.5}, 10_000, random_state=0)
        >>> print(f"{values.mean():.1f} {values.std():.2f}")
        0.5 0.11
        """
        from cfgen.simulation import Simulator  # a higher layer, which loads the code generator

        return Simulator(self._definition).simulate(values, count, random_state)

    def __repr__(self) -> str:
        return f"<Statistic {self._definition.name}({', '.join(self._definition.names)})>"

    def __getstate__(self) -> dict[str, Any]:
        return _state(self._definition)

    @exclusive
    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_definition" in state:  # a pickle of the first release
            state = _state(state["_definition"])
        if state["is_builtin"]:
            definition = as_definition(state["keys"]["name"])
        else:
            definition = define(state["keys"], state["place"])
        object.__setattr__(self, "_definition", definition)


Statistic.__module__ = "cfgen"  # the path that pickles name


def _state(definition: Definition) -> dict[str, Any]:
    return {key: getattr(definition, key) for key in ("keys", "place", "is_builtin")}


def statistic_of(definition: Definition) -> Statistic:
    """The public form of a definition, which may come from a pickle of the first release."""
    statistic = object.__new__(Statistic)
    statistic.__setstate__(_state(definition))
    return statistic


def builtin_names() -> list[str]:
    """The names of the built-in statistics: one file each."""
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


def as_definition(of: object, folder: Path = Path()) -> Definition:
    """The definition that ``of=`` means. A relative path starts from ``folder``."""
    if isinstance(of, Statistic):
        return of._definition
    if not isinstance(of, str | os.PathLike):
        raise InputError(f"of must be a built-in's name, a path or a Statistic, not {of!r}")
    if of in builtin_names():
        return define(read_toml(_BUILTIN / f"{of}.toml"), str(of), is_builtin=True)
    path = folder / of
    if isinstance(of, str) and (not of or of.isidentifier()) and not os.path.isfile(path):
        raise unknown("statistic", of, builtin_names())
    return define({"name": path.stem} | read_toml(path), str(path))


def cumulant_coefficients(
    definition: Definition, order: int
) -> list[tuple[int, int, int | Fraction, sympy.Expr]]:
    """Rows (the first adjustment that needs it, r, i, the coefficient of n**-i in cumulant r)."""
    definition.check_has_series()
    order = check_order(order)
    check_size(order, predicted_size(definition, order))
    field = field_of(definition)
    cumulants = (chi_square_cumulants if definition.base else cumulant_series)(
        definition, order, field
    )
    n, *others = definition.sizes
    in_ratios = {}  # the other sizes, by the first
    lambdas: list[sympy.Symbol] = []
    if others:
        names = (f"lambda{j}" for j in range(1, len(others) + 2))
        lambdas = [sympy.Symbol(name + "_" * (name in definition.names)) for name in names]
        first, *ratios = lambdas
        field.bounds |= dict.fromkeys(lambdas, POSITIVE)
        n *= first
        in_ratios = {size: n / ratio for size, ratio in zip(others, ratios, strict=True)}
    rows = []
    for r, series in enumerate(cumulants.series, 1):
        for power in range(min(series.valuation, r * cumulants.scale + r - 2), series.precision):
            value, adjustment = series[power], max(0, power - r * cumulants.scale)
            if value or (power % 2 == 0 and (adjustment - r) % 2 == 0) or (r, power) == (1, 0):
                value = field.convert(value.as_expr().xreplace(in_ratios)) if others else value
                value = (value * field.power(field.convert(n), Fraction(power, 2))).reduced()
                is_short = len(value.numerator) <= _LONGEST_TIDIED
                expr = tidied(value, lambdas) if is_short else value.as_expr()
                rows.append((adjustment, r, Fraction(power, 2) if power % 2 else power // 2, expr))
    return sorted(rows, key=lambda row: row[:3])
