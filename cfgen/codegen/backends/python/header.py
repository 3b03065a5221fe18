"""A module's docstring. Each sentence appears only where it holds."""

from collections.abc import Collection, Iterator

from cfgen.codegen.backends.python.formulas import FormulaWriter
from cfgen.codegen.backends.python.law import LawSource
from cfgen.codegen.program import Program
from cfgen.rendering import wording

_ORDERS, _CUMULANTS, _PROBABILITIES = wording.CONVENTIONS
_ARGUMENTS = "Arguments broadcast, scalars give a scalar, and NaN gives NaN. Masks are kept."


def as_docstring(text: str) -> str:
    """A user's text, so that it stays text between triple quotes."""
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _listed(chosen: Collection[str], *names: str) -> str:
    """Those of ``names`` that the module has, as "a, b and c"; empty if it has none."""
    return wording.listed([name for name in names if name in chosen])


def _conventions(chosen: Collection[str], takes_cumulants: bool) -> Iterator[str]:
    yield _ORDERS
    if takes_cumulants:
        yield _CUMULANTS
    if {"ppf", "isf", "cdf", "sf"} <= set(chosen):
        yield _PROBABILITIES
    yield _ARGUMENTS


def cumulant_summary(order: int) -> str:
    """The first line of the docstring of the module for any cumulants."""
    return f"Cornish-Fisher expansions for any cumulants about the normal, through order {order}."


def cumulant_notes(chosen: Collection[str]) -> list[str]:
    """The further paragraphs of the docstring of the module for any cumulants."""
    notes = [
        *_conventions(chosen, takes_cumulants=True),
        "Each cumulant may be an array; in a 2-D array the first axis counts the cumulants. An "
        "infinite cumulant gives NaN.",
        "Without ``order``, every cumulant given is used, up to ``ORDER``. Each result is the "
        "plain truncated series, which need not be monotone, nor near the true law.",
    ]
    if _listed(chosen, "ppf", "isf", "inverse"):
        notes.append(
            "For one set of cumulants and a normal deviate within 6 of zero, rounding moves a "
            "quantile x by at most 1e-13 * max(1, |x|). For arrays of sets it moves the "
            "standardized quantile w by at most 1e-10 * max(1, |w|)."
        )
    return notes


def statistic_summary(program: Program, order: int) -> str:
    """The first sentences of the docstring of a statistic's module."""
    return as_docstring(
        wording.summary(program.subject, program.base, order if program.has_series else None)
    )


def parameter_note(printer: FormulaWriter) -> str:
    """The parameters and their ranges."""
    ranges = (f"``{name}`` {parameter.range_text}" for name, parameter in printer.named)
    return f"Parameters: {'; '.join(ranges)}."


def law_notes(printer: FormulaWriter, law: LawSource) -> list[str]:
    """The further paragraphs of the docstring of the module of a density with no size."""
    notes = [parameter_note(printer)] * bool(printer.named)
    return list(map(as_docstring, [*notes, _PROBABILITIES, _ARGUMENTS, *law.notes]))


def statistic_notes(
    program: Program, printer: FormulaWriter, chosen: Collection[str], law: LawSource | None
) -> list[str]:
    """The further paragraphs of the docstring of a statistic's module."""
    return list(map(as_docstring, _statistic_notes(program, printer, chosen, law)))


def _statistic_notes(
    program: Program, printer: FormulaWriter, chosen: Collection[str], law: LawSource | None
) -> Iterator[str]:
    if printer.named:
        yield parameter_note(printer)
    yield from _conventions(chosen, takes_cumulants=bool(program.cumulant_count))
    if program.cumulant_count:
        yield "The variable is first shifted and scaled to the mean and variance of the base law."
    yield from wording.base_scale_notes(program.base)
    if not set(chosen) - {"error", "in_domain"}:
        return
    edgeworth = _listed(chosen, "cdf", "sf", "pdf")
    yield (
        "With ``order``, each result is the plain truncated series"
        + (edgeworth and f" (for {edgeworth}, Edgeworth's, not clipped)")
        + ". Where rounding would leave it fewer than nine digits, it is NaN, with a "
        "RuntimeWarning."
    )
    if law:
        yield from law.notes
    else:
        highest = "that of the cumulants given, up to " * bool(program.cumulant_count)
        yield (
            f"Without ``order``, the order is {highest}``ORDER``, and a RuntimeWarning tells "
            "where the series has left the support, turned back, or stopped converging."
        )
    if program.subject.lattice is not None:
        if _listed(chosen, "ppf", "isf"):
            yield f"The results of {_listed(chosen, 'ppf', 'isf')} are lattice points."
        if smooth := _listed(chosen, "inverse", "normalize", "error"):
            yield f"The series of {smooth} is that of the smooth variable that rounds to the law."
