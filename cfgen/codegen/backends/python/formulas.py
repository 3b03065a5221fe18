"""A statistic's formulas and the checks on its parameters, as Python source."""

import keyword
import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy

from cfgen.codegen.printing import ELEMENTARY, IN_SCIPY, Syntax, safe_names, source
from cfgen.codegen.program import Program
from cfgen.codegen.rounding import Computation, Steps
from cfgen.tables import Parameter

_IN_RUNTIME = ["erfinv2", "log_erfc", "scaled_besseli", "scaled_besselk", "scaled_hyp1f1"]
_SYNTAX = Syntax(
    "Python",
    power="**",
    infinity="np.inf",
    nan="np.nan",
    functions={name: f"np.{name}" for name in [*ELEMENTARY, "sign", "log1p", "expm1", "where"]}
    | {name: f"special.{own}" for name, own in IN_SCIPY.items()}
    | {"Abs": "np.abs", "Min": "np.minimum", "Max": "np.maximum"}
    | {"erfcx": "special.erfcx"}
    | {name: name for name in _IN_RUNTIME},
)
# What the bodies of the module's own functions refer to, besides names with an underscore first.
_RESERVED = {*keyword.kwlist, "np", "special", "order", "partial", "inside", "cumulants", "ORDER"}
_RESERVED |= {"any_missing", "empty_domain", "product_error", "sum_error", *_IN_RUNTIME}


@dataclass(frozen=True)
class FormulaFunction:
    """A function that returns some values; with ``errors``, also a function that bounds them."""

    name: str
    arguments: Sequence[str]
    doc: str
    values: Sequence[str]
    is_tuple: bool = True
    steps: Sequence[tuple[str, str]] = ()
    error_steps: Sequence[tuple[str, str]] = ()
    errors: Sequence[str] | None = None


@dataclass(frozen=True)
class Refusal:
    """A check of the parameters: the condition that fails it, its message, and the value shown."""

    condition: str
    message: list[str]
    value: str = "None"


def _literal(text: str) -> list[str]:
    """One of cfgen's own messages as string literals, each short enough for a line."""
    return [f'"{line}"' for line in textwrap.wrap(text, 80, drop_whitespace=False)]


class FormulaWriter:
    """Writes expressions in one program's parameters as Python source."""

    def __init__(
        self, program: Program, syntax: Syntax = _SYNTAX, reserved: Collection[str] = _RESERVED
    ) -> None:
        self.program, self._syntax = program, syntax
        self.names = safe_names((p.symbol.name for p in program.parameters), reserved)
        # The parameters that a caller names: all but a sequence of cumulants.
        self.named = list(zip(self.names.values(), program.parameters, strict=True))
        del self.named[: program.cumulant_count]
        # The runtime tells one law from many by the first parameter, so there is always one.
        self.names = self.names or {"_": "_"}
        self.arguments = list(self.names.values())

    def code(self, expr: sympy.Expr) -> str:
        """An expression."""
        return source(expr, self._syntax, self.names)

    def unused(self, *choices: str) -> str:
        """The first of some names that no parameter has."""
        return next((name for name in choices if name not in self.arguments), f"_{choices[0]}")

    def formula(
        self, name: str, doc: str, values: sympy.Expr | Iterable[sympy.Expr]
    ) -> FormulaFunction:
        """A function of the parameters that returns one expression, or a tuple of them."""
        if isinstance(values, sympy.Expr):
            return FormulaFunction(name, self.arguments, doc, [self.code(values)], is_tuple=False)
        return FormulaFunction(name, self.arguments, doc, list(map(self.code, values)))

    def stepwise(
        self, name: str, doc: str, found: Computation, first: Sequence[str] = ()
    ) -> FormulaFunction:
        """A function of ``first`` and the parameters, written for floating point."""
        values, steps = list(map(self.code, found.values)), self._lines(found.steps)
        return FormulaFunction(name, [*first, *self.arguments], doc, values, steps=steps)

    def bounded(
        self, name: str, doc: str, found: Computation, first: Sequence[str] = ()
    ) -> FormulaFunction:
        """As ``stepwise``, with bounds on the rounding of its results."""
        steps, errors = self._lines(found.error_steps), list(map(self.code, found.errors))
        return replace(self.stepwise(name, doc, found, first), error_steps=steps, errors=errors)

    def _lines(self, steps: Steps) -> list[tuple[str, str]]:
        return [(symbol.name, self.code(expr)) for symbol, expr in steps]

    def mean_remainder(self) -> list[FormulaFunction]:
        """What rounding takes from a mean that is a sum or a product of two parameters."""
        mean = self.program.subject.mean
        function = {sympy.Add: "sum_error", sympy.Mul: "product_error"}.get(mean.func)
        if not (function and len(mean.args) == 2 and all(part.is_Symbol for part in mean.args)):
            return []
        call = f"{function}({', '.join(map(self.code, mean.args))})"
        doc = "What rounding takes from the leading mean."
        return [FormulaFunction("mean_remainder", self.arguments, doc, [call], is_tuple=False)]

    def refusals(self) -> Iterator[Refusal]:
        """The checks of ranges and of the lattice that every call makes. NaN passes them."""
        program = self.program
        for i, parameter in enumerate(program.parameters):
            name = self.arguments[i]
            label = f"cumulants[{i}]" if i < program.cumulant_count else name
            wrong = list(self._outside(parameter, name))
            either = " | ".join(f"({test})" for test in wrong) if wrong[1:] else wrong[0]
            yield Refusal(either, _literal(f"{label} must be {parameter.range_text}"), name)
        if (step := program.doubtful_step) is not None:
            message = f"the lattice's step, {step}, must be positive"
            yield Refusal(f"{self.code(step)} <= 0", _literal(message))

    def variance_refusals(self) -> Iterator[Refusal]:
        """The last check, where the ranges alone do not keep the variance from being negative."""
        if not self.program.is_positive(self.program.subject.deviation):
            listed = ", ".join(self.arguments)
            condition = f"np.isnan(_SERIES.scale({listed})[1]) & ~any_missing({listed})"
            yield Refusal(condition, _literal("the variance is negative at these parameters"))

    def base_refusals(self, highest: int) -> Iterator[Refusal]:
        """What the base law needs, at the order of a call."""
        for condition in self.program.base.conditions:
            if not condition.positive.free_symbols:
                continue
            if each := condition.per_order:
                room = self.code(condition.positive + each * highest)
                message = "the base law lacks the moments that this order needs; lower the order"
                yield Refusal(f"{room} <= {f'{each} * ' * (each > 1)}order", _literal(message))
            else:
                yield Refusal(f"{self.code(condition.positive)} <= 0", _literal(condition.message))

    def _outside(self, parameter: Parameter, name: str) -> Iterator[str]:
        yield f"{name} {'<' if parameter.includes_low else '<='} {self.code(parameter.low)}"
        if not (parameter.includes_high and parameter.high == sympy.oo):
            yield f"{name} {'>' if parameter.includes_high else '>='} {self.code(parameter.high)}"
        if parameter.is_integer:
            yield f"np.floor({name}) < {name}"
