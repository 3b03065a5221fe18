"""A module's public functions: their signatures, docstrings and calls into the runtime."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from cfgen.codegen.backends.python.formulas import FormulaWriter
from cfgen.codegen.backends.python.law import LawSource
from cfgen.codegen.backends.python.wiring import laws_in_edgeworth_block
from cfgen.codegen.backends.record import Request
from cfgen.codegen.program import Program
from cfgen.errors import InputError
from cfgen.rendering.filters import tuple_text

_EDGEWORTH = ("distribution", "density")
_SCIPY_NAMES = ("ppf", "isf", "cdf", "sf", "pdf")

# What --only can choose, with the kinds of series that each needs besides the inverse one.
FUNCTIONS: dict[str, tuple[str, ...]] = {
    "ppf": (),
    "isf": (),
    "cdf": _EDGEWORTH,
    "sf": _EDGEWORTH,
    "pdf": _EDGEWORTH,
    "inverse": (),
    "normalize": ("normalizing",),
    "error": (),
    "in_domain": (),
    "Law": _EDGEWORTH,
}
# For the two tails of one function: that function, and whether the tail is the upper.
TAILS = {"ppf": ("ppf", False), "isf": ("ppf", True), "cdf": ("cdf", False), "sf": ("cdf", True)}

_NEEDS = {
    "inverse": "a series",
    "normalize": "a series",
    "error": "a statistic's series or another base law; cfgen.from_cumulants has an error method",
    "in_domain": "a statistic with a series, and a domain or an exact law",
    "Law": "a statistic with an exact law",
}
_DOCS = {
    "ppf": "The quantile with probability ``{}`` below it.",
    "isf": "The quantile with probability ``{}`` above it.",
    "cdf": "The probability up to and including ``{}``.",
    "sf": "The probability above ``{}``.",
    "pdf": "The density at ``{}``.",
    "inverse": "The quantile that matches the normal deviate ``{}``.",
    "normalize": "The normal deviate that matches ``{}``.",
    "error": "An estimate of the absolute error of the series' quantile with ``{}`` below it.",
    "in_domain": "Whether the quantile at ``{}``, in either tail, lies inside ``DOMAIN``.",
}
_CUMULANT_DOCS = _DOCS | {
    "cdf": "Edgeworth's series for the probability up to ``{}``. It may leave [0, 1].",
    "sf": "Edgeworth's series for the probability above ``{}``. It may leave [0, 1].",
    "pdf": "Edgeworth's series for the density at ``{}``. It may be negative.",
    "inverse": "The quantile that matches the normal deviate ``{}``: Hill and Davis (52).",
    "normalize": "The normal deviate that matches ``{}``: Hill and Davis (50).",
}
_CUMULANT_WORK = {
    "ppf": "partial(cumulant_quantile, _INVERSE, upper=False)",
    "isf": "partial(cumulant_quantile, _INVERSE, upper=True)",
    "cdf": "partial(cumulant_tail, upper=False)",
    "sf": "partial(cumulant_tail, upper=True)",
    "pdf": "cumulant_density",
    "inverse": "partial(cumulant_inverse, _INVERSE)",
    "normalize": "partial(cumulant_normalize, _NORMALIZING)",
}
_CUMULANTS = "cumulants: Sequence[ArrayLike] | NDArray[Any]"
_ORDER = "order: int | None = None"


@dataclass(frozen=True)
class Example:
    """A call's arguments, the format in which its result is shown, and that text."""

    arguments: Sequence[str]
    style: str
    result: str


@dataclass(frozen=True)
class PublicFunction:
    """One function of ``__all__``. Each call is a list: the name to call, then its arguments."""

    name: str
    declarations: Sequence[str]
    doc: str
    example: Example | None
    call: Sequence[str]
    exact_call: Sequence[str] = ()  # without an order
    is_like_scipy: bool = False  # whether a caller might pass scipy.stats' loc as its order
    is_test: bool = False  # whether it gives truth values


def chosen_functions(request: Request, lacking: Collection[str]) -> list[str]:
    """The names to write, of those that this module can have."""
    for name in lacking if request.is_partial else ():
        if name in request.functions:
            raise InputError(f"--only {name}: it needs {_NEEDS[name]}")
    wanted = set(request.functions) - set(lacking)
    wanted |= set(_SCIPY_NAMES) if "Law" in wanted else set()
    return [name for name in FUNCTIONS if name in wanted]


def cumulant_functions(
    chosen: Sequence[str], examples: Mapping[str, Example]
) -> list[PublicFunction]:
    """The public functions of the module for any cumulants."""
    functions = []
    for name in chosen:
        point = {"ppf": "q", "isf": "q", "inverse": "z"}.get(name, "x")
        declarations = [f"{point}: ArrayLike", "/", _CUMULANTS, _ORDER]
        call = ["_SETS.apply", _CUMULANT_WORK[name], f'"{point}"', point, "cumulants", "order"]
        doc = _CUMULANT_DOCS[name].format(point)
        functions.append(PublicFunction(name, declarations, doc, examples.get(name), call))
    return functions


def statistic_functions(
    program: Program,
    printer: FormulaWriter,
    order: int,
    chosen: Sequence[str],
    examples: Mapping[str, Example],
    law: LawSource | None,
) -> list[PublicFunction]:
    """The public functions of a statistic's module."""
    given = ["cumulants"] * bool(program.cumulant_count) + [name for name, _ in printer.named]
    functions = []
    for name in (name for name in chosen if name in _DOCS):
        point = _point(name, program, printer)
        declarations = [f"{point}: ArrayLike", "/", *_declarations(program, printer)]
        head = name, [*declarations, _ORDER], _doc(name, program).format(point), examples.get(name)
        arguments = [f'"{point}"', point, tuple_text(given)]
        if name == "in_domain":
            test = "_DOMAIN.checked_inside" if program.domain else "empty_domain"
            call = ["_PARAMETERS.plain_call", test, *arguments]
            functions.append(PublicFunction(name, declarations, *head[2:], call, is_test=True))
        elif name == "error":
            call = ["_PARAMETERS.error_call", "_SERIES.series_error", *arguments, "order"]
            functions.append(PublicFunction(*head, call))
        else:
            method, upper = TAILS.get(name, (name, None))
            work, tail = f"_SERIES.series_{method}", [f"upper={upper}"] * (upper is not None)
            work = f"partial({work}, {tail[0]})" if tail else work
            call = ["_PARAMETERS.series_call", work, *arguments, "order"]
            if FUNCTIONS[name] == _EDGEWORTH and "differences" in program.series:
                call.append(f"laws={laws_in_edgeworth_block(program, order)}")
            exact = [f"_CALLS.law_{method}", *arguments, *tail] if law else []
            functions.append(PublicFunction(*head, call, exact, bool(law) and name in _SCIPY_NAMES))
    return functions


def law_functions(
    printer: FormulaWriter, chosen: Sequence[str], examples: Mapping[str, Example]
) -> list[PublicFunction]:
    """The public functions of the module of a density with no size."""
    program, functions = printer.program, []
    given = tuple_text([name for name, _ in printer.named] or ["0"])
    for name in (name for name in chosen if name in _DOCS):
        point, (method, upper) = _point(name, program, printer), TAILS.get(name, (name, None))
        declarations = [f"{point}: ArrayLike", "/", *_declarations(program, printer)]
        call = [f"_CALLS.law_{method}", f'"{point}"', point, given]
        call += [f"upper={upper}"] * (upper is not None)
        doc = _DOCS[name].format(point)
        functions.append(PublicFunction(name, declarations, doc, examples.get(name), call))
    return functions


def _point(name: str, program: Program, printer: FormulaWriter) -> str:
    if name == "inverse":
        return printer.unused("z") if program.base.name == "normal" else "u"
    is_probability = name in ("ppf", "isf", "error", "in_domain")
    return printer.unused("q", "probability") if is_probability else "x"


def _declarations(program: Program, printer: FormulaWriter) -> list[str]:
    declarations = [_CUMULANTS] * bool(program.cumulant_count)
    for i, (name, _) in enumerate(printer.named):
        is_optional = all(parameter.first_order for _, parameter in printer.named[i:])
        declarations.append(f"{name}: ArrayLike{' | None = None' * is_optional}")
    return declarations


def _doc(name: str, program: Program) -> str:
    doc = _DOCS[name]
    if program.subject.lattice is not None:
        doc = doc.replace("density", "probability mass")
    if program.base.name != "normal":
        doc = doc.replace("normal deviate", "base law's quantile")
    return doc
