"""What the Python templates need decided: names, checks, the header, and which laws to include."""

import keyword
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from cfgen.codegen.backends.record import BackEnd, Request
from cfgen.codegen.printing import ELEMENTARY, Syntax, safe_names, source
from cfgen.codegen.program import Program
from cfgen.codegen.rows import shares
from cfgen.rendering import wording
from cfgen.rendering.environment import template_names
from cfgen.statistics.statistic import as_definition
from cfgen.tables import Parameter

_SYNTAX = Syntax(
    "Python",
    power="**",
    infinity="np.inf",
    functions={name: f"np.{name}" for name in [*ELEMENTARY, "sign"]}
    | {name: f"special.{name}" for name in ["erf", "gamma", "polygamma"]}
    | {"loggamma": "special.gammaln", "Abs": "np.abs", "Min": "np.minimum"},
)
_RESERVED = {*keyword.kwlist, "np", "special", "order", "partial", "inside", "cumulants", "ORDER"}
_BUILT_ON = {  # the templates in python/laws whose functions a law's own template calls
    "chi_square": ["gamma"],
    "f": ["gamma", "verified"],
    "f_ratio": ["f", "gamma", "verified"],
    "fisher_z": ["f", "gamma", "verified"],
    "noncentral_chi_square": ["verified"],
}
_SCRATCH = 2**20  # floats in one array

_Code = Callable[[sympy.Expr], str]


@dataclass(frozen=True)
class Check:
    """Source code: where parameters are refused, why, and the value to show."""

    condition: str
    message: list[str]
    value: str = ""


def _context(request: Request) -> dict[str, Any]:
    if request.program:
        return _statistic(request.order, request.program)
    products = sum(3 not in row.parts for row in request.partitions["inverse"])
    return {"bits": 256 + 16 * request.order, "sets_in_block": min(8192, _block(products))}


BACK_END = BackEnd(
    "python",
    {
        **dict.fromkeys(["ppf", "isf", "inverse", "in_domain"], ()),
        **dict.fromkeys(["cdf", "sf", "pdf"], ("distribution", "density")),
        "normalize": ("normalizing",),
    },
    _context,
    is_general=True,
    uses_name=False,
)


def _block(rows: int) -> int:
    """A power of two of columns that keeps an array of so many rows small."""
    return min(16384, 2 ** max(1, _SCRATCH // max(1, rows)).bit_length() // 2)


def _statistic(order: int, program: Program) -> dict[str, Any]:
    subject, parameters = program.subject, program.parameters
    names = safe_names((p.symbol.name for p in parameters), _RESERVED)
    code = partial(source, syntax=_SYNTAX, names=names)
    has_law = subject.is_builtin and f"python/laws/{subject.name}.py.j2" in template_names()
    law = subject.name if has_law else None
    laws = {name for name in (law, program.base.name) if name and name != "normal"}
    count = program.cumulant_count
    named = [(names[p.symbol.name], p) for p in parameters[count:]]
    declarations = ["cumulants: Sequence[ArrayLike] | NDArray[Any]"] * bool(count)
    for i, (name, _) in enumerate(named):
        is_optional = all(p.first_order for _, p in named[i:])
        declarations.append(f"{name}: ArrayLike{' | None = None' * is_optional}")
    rows = max(map(len, program.series.values()))
    is_normal, has_differences = program.base.name == "normal", "differences" in program.series
    own = len(as_definition(law).parameters) if law else 0  # the others are the base law's
    block = _block(rows)
    return {
        **vars(program),
        "code": code,
        "codes": lambda exprs: list(map(code, exprs)),
        "law": law,
        "laws": sorted({needed for name in laws for needed in [name, *_BUILT_ON.get(name, [])]}),
        "names": list(names.values()),
        "labels": [f'"{name}"' for name in names.values()],
        "arguments": ["cumulants"] * bool(count) + [name for name, _ in named],
        "declarations": declarations,
        "first_orders": [p.first_order for p in parameters] * any(p.first_order for _, p in named),
        "probability": _unused(["q", "probability"], names),
        "deviate": _unused(["z"], names) if is_normal else "u",
        "checks": list(_checks(program, names, code)),
        "mean_error": _mean_error(subject.mean, names),
        "is_polynomial": program.is_polynomial,
        "shares": [
            [program.factors.index(share) for share in group]
            for group in shares(parameters)
            if set(group) <= set(program.factors)
        ],
        "is_odd": program.is_odd and has_differences,
        "has_differences": has_differences,
        "law_values": "*values" + f"[:{own}]" * (own < len(parameters)),
        "base_checks": list(_base_checks(program, order, code)),
        "may_degenerate": not program.is_positive(subject.deviation),
        "laws_in_block": block,
        "laws_in_edgeworth_block": min(block, _block(order**2)),
        "points_in_block": 32768 if program.is_polynomial else block,
        "summary": _docstring(wording.summary(program.subject, program.base, order)),
        "notes": list(map(_docstring, _notes(program, names, law))),
    }


def _unused(choices: list[str], names: dict[str, str]) -> str:
    return next((name for name in choices if name not in names.values()), f"_{choices[0]}")


def _docstring(text: str) -> str:
    """A user's text, so that it stays text between triple quotes."""
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _literal(text: str) -> list[str]:
    """One of cfgen's own messages as string literals, each short enough for a line."""
    return [f'"{line}"' for line in textwrap.wrap(text, 80, drop_whitespace=False)]


def _mean_error(mean: sympy.Expr, names: dict[str, str]) -> str | None:
    """The call that recovers the rounding of a mean that is a sum or product of two parameters."""
    if not (len(mean.args) == 2 and all(argument.is_Symbol for argument in mean.args)):
        return None
    function = {sympy.Add: "_sum_error", sympy.Mul: "_product_error"}.get(mean.func)
    return function and f"{function}({', '.join(names[a.name] for a in mean.args)})"


def _checks(program: Program, names: dict[str, str], code: _Code) -> Iterator[Check]:
    for i, parameter in enumerate(program.parameters):
        name = names[parameter.symbol.name]
        label = f"cumulants[{i}]" if i < program.cumulant_count else name
        wrong = list(_outside(parameter, name, code))
        either = " | ".join(f"({test})" for test in wrong) if wrong[1:] else wrong[0]
        yield Check(either, _literal(f"{label} must be {parameter.range_text}"), name)
    if (step := program.doubtful_step) is not None:
        yield Check(f"{code(step)} <= 0", _literal(f"the lattice's step, {step}, must be positive"))


def _base_checks(program: Program, order: int, code: _Code) -> Iterator[Check]:
    """What the base law needs, at the order of a call."""
    for condition in program.base.conditions:
        if not condition.positive.free_symbols:
            continue
        if each := condition.per_order:
            room = code(condition.positive + each * order)
            message = "the base law lacks the moments that this order needs; lower the order"
            yield Check(f"{room} <= {f'{each} * ' * (each > 1)}order", _literal(message))
        else:
            yield Check(f"{code(condition.positive)} <= 0", _literal(condition.message))


def _outside(parameter: Parameter, name: str, code: _Code) -> Iterator[str]:
    yield f"{name} {'<' if parameter.includes_low else '<='} {code(parameter.low)}"
    if not (parameter.includes_high and parameter.high == sympy.oo):
        yield f"{name} {'>' if parameter.includes_high else '>='} {code(parameter.high)}"
    if parameter.is_integer:
        yield f"{name} % 1 > 0"


def _notes(program: Program, names: dict[str, str], law: str | None) -> Iterator[str]:
    subject, base = program.subject, program.base
    parameters = program.parameters[program.cumulant_count :]
    if ranges := [f"``{names[p.symbol.name]}`` {p.range_text}" for p in parameters]:
        yield f"Parameters: {'; '.join(ranges)}."
    yield from wording.CONVENTIONS
    yield "Arguments broadcast, scalars give a scalar, and NaN gives NaN."
    yield (
        "With ``order``, each result is the plain truncated series. Then cdf, sf and pdf are "
        "Edgeworth's series, and are not clipped."
    )
    if law and program.domain:
        yield (
            "Without ``order``, each result is the exact law's: from the series inside "
            "``DOMAIN``, and from SciPy outside. Inside, "
            + wording.TOLERANCES[subject.lattice is not None]
        )
    elif law:
        yield "Without ``order``, each result is the exact law's, from SciPy."
    elif program.cumulant_count:
        yield (
            "Without ``order``, every cumulant given is used, up to ``ORDER``. The variable is "
            "first shifted and scaled to the mean and variance of the base law."
        )
    else:
        yield "Without ``order``, it is ``ORDER``."
    if subject.lattice is not None:
        yield (
            "ppf and isf give lattice points. With ``order``, inverse and normalize describe the "
            "smooth variable that rounds to them."
        )
    if base.mean != 0 or base.deviation != 1:
        yield (
            f"The base law is that of (B - m)/s, where B is {wording.base_name(base)}, "
            f"m = {base.mean} and s = {base.deviation}."
        )
