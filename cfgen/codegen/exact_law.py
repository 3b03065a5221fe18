"""The Python source by which a module gives its statistic's exact law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy

from cfgen.codegen.program import Program
from cfgen.laws.catalogue import LAWS
from cfgen.rendering import wording

_CONTINUOUS = ["student_t", "chi_square", "gamma", "f", "fisher_z", "f_ratio"]
_FROM_SCIPY = [*_CONTINUOUS, "noncentral_chi_square", "poisson", "binomial"]


@dataclass(frozen=True)
class LawSource:
    """Code that defines ``_EXACT``, sentences for the header, and further public names."""

    source: str
    notes: list[str]
    public: list[str]


def python_law(
    program: Program, code: Callable[[sympy.Expr], str], names: Mapping[str, str]
) -> LawSource | None:
    """The exact law, if the statistic has one."""
    subject = program.subject
    if not (subject.is_builtin and subject.name in _FROM_SCIPY):
        return None
    name, count, is_lattice = subject.name, len(LAWS[subject.name].parameters), subject.lattice
    if is_lattice:
        outer = f"SearchedLaw(_SERIES, {count}, {name}_tail)"
    else:
        functions = "".join(f"    {name}_{kind},\n" for kind in ("quantile", "tail", "density"))
        outer = f"ScipyLaw(\n    _SERIES,\n    {count},\n{functions})"
    if not program.domain:
        note = "Without ``order``, each result is the exact law's, from SciPy."
        return LawSource(f"_EXACT = {outer}", [note], [])
    kind = "LatticeDomainLaw" if is_lattice else "DomainLaw"
    note = (
        "Without ``order``, each result is the exact law's: from the series inside ``DOMAIN``, "
        f"and from SciPy outside. Inside, {wording.TOLERANCES[bool(is_lattice)]}"
    )
    source = f"_OUTER = {outer}\n_EXACT = {kind}(_SERIES, _SERIES.inverse_rows, _DOMAIN, _OUTER)"
    return LawSource(source, [note], [])
