"""The values of parsed formulas on arrays, by a walk of their trees. No source code is run.

An observed variable is a matrix with a row for each observation and a column for each sample.
A mean, or an estimate, is a vector with an entry for each sample.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy import special

from cfgen.codegen.printing import ELEMENTARY, IN_SCIPY
from cfgen.errors import InputError
from cfgen.reference.numbers import Values, number
from cfgen.statistics.mean_formulas import MEAN
from cfgen.statistics.populations.lags import AFTER, LAG
from cfgen.system.threads import precision

Array = NDArray[Any]
Inputs = Mapping[sympy.Expr, Array]  # by symbol, or by a call of LAG or AFTER

_DIGITS = 30  # at which constants are worked out
_MOST_FACTORS = 16  # a whole power up to this is multiplied out, which is far quicker than pow


def _folded(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *operands: reduce(operation, sorted(operands, key=np.size))


def _whole_power(exponent: int, base: Any) -> Any:
    if exponent < 0:
        return 1 / _whole_power(-exponent, base)
    if exponent == 1:
        return base
    square = np.square(_whole_power(exponent // 2, base))
    return square * base if exponent % 2 else square


def _right_of_poles(function: Callable[..., Any]) -> Callable[..., Any]:
    """NaN at a negative argument, since a solver would find false roots beyond the pole at 0."""
    return lambda *arguments: np.where(arguments[-1] < 0, np.nan, function(*arguments))


def _times_log(factor: Any, argument: Any) -> Any:
    """0 log 0 is 0, as for an empty cell in a likelihood ratio."""
    return np.where(factor == 0, 0, factor * np.log(argument))


def _piecewise(*pieces: tuple[Any, Any]) -> Any:
    values, conditions = zip(*pieces, strict=True)
    return np.select(conditions, values, np.nan)


# By the name of SymPy's class.
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in [*ELEMENTARY, "sign"]},
    **{name: getattr(special, own) for name, own in IN_SCIPY.items()},
    "gamma": _right_of_poles(special.gamma),
    "loggamma": _right_of_poles(special.gammaln),
    "polygamma": _right_of_poles(special.polygamma),
    MEAN.__name__: lambda a: a.mean(axis=0) if np.ndim(a) == 2 else a,
    "Add": _folded(operator.add),
    "Mul": _folded(operator.mul),
    "Pow": operator.pow,
    "Abs": np.abs,
    "Min": _folded(np.minimum),
    "Max": _folded(np.maximum),
    "Piecewise": _piecewise,
    "ExprCondPair": lambda *pair: pair,
    "BooleanTrue": lambda: True,
    "And": _folded(operator.and_),
    "Or": _folded(operator.or_),
    "StrictLessThan": operator.lt,
    "LessThan": operator.le,
    "StrictGreaterThan": operator.gt,
    "GreaterThan": operator.ge,
    # The derivatives of min, max, sign and abs, away from their breaks.
    "Heaviside": np.heaviside,
    "DiracDelta": lambda x, *_: np.zeros_like(x),
}


def constant(expr: sympy.Expr, values: Values) -> float:
    """The value of a formula in the parameters."""
    with precision(_DIGITS):
        return float(number(expr, values))


def derivative(expr: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """The derivative, with every symbol and lag taken to be real."""
    real = {atom: sympy.Dummy(real=True) for atom in {symbol, *expr.atoms(sympy.Symbol, LAG)}}
    return expr.xreplace(real).diff(real[symbol]).xreplace({new: old for old, new in real.items()})


class Formulas:
    """Formulas at given parameters. What they have in common is computed once."""

    def __init__(self, formulas: Iterable[sympy.Expr], values: Values) -> None:
        self._values = values
        self._places: dict[sympy.Basic, int] = {}
        self._steps: list[tuple[Callable[..., Any] | sympy.Expr, list[int]]] = []
        self._results = [self._place(formula) for formula in formulas]
        self._last_uses = {i: k for k, (_, used) in enumerate(self._steps) for i in used}
        self._last_uses |= dict.fromkeys(self._results, len(self._steps))

    def _place(self, expr: sympy.Basic) -> int:
        """The number of the step that computes an expression."""
        if expr not in self._places:
            operation, arguments = self._operation(expr)
            self._steps.append((operation, [self._place(argument) for argument in arguments]))
            self._places[expr] = len(self._steps) - 1
        return self._places[expr]

    def _operation(self, expr: Any) -> tuple[Any, Iterable[sympy.Basic]]:
        if isinstance(expr, sympy.Expr) and expr.free_symbols <= self._values.keys():
            value = constant(expr.replace(MEAN, sympy.Id), self._values)
            return partial(np.float64, value), ()
        if expr.is_Symbol or expr.func in (LAG, AFTER):
            return expr, ()
        if expr.is_Pow and expr.exp.is_Integer and 0 < abs(expr.exp) <= _MOST_FACTORS:
            return partial(_whole_power, int(expr.exp)), [expr.base]
        for factor in expr.args if expr.is_Mul else ():
            if isinstance(factor, sympy.log) and factor.has(MEAN):
                return _times_log, [expr / factor, factor.args[0]]
        if (name := type(expr).__name__) not in _OPERATIONS:
            raise InputError(f"{name} of a random quantity cannot be simulated")
        return _OPERATIONS[name], expr.args

    def __call__(self, inputs: Inputs) -> list[Any]:
        """The value of each formula, which is NaN where it is not real."""
        found: list[Any] = []
        for k, (operation, arguments) in enumerate(self._steps):
            if isinstance(operation, sympy.Expr):
                found.append(inputs[operation])
            else:
                found.append(operation(*(found[i] for i in arguments)))
            for i in arguments:
                if self._last_uses[i] == k:
                    found[i] = None  # so that the next step can reuse its memory
        return [found[i] for i in self._results]
