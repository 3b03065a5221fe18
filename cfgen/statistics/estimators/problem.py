"""The keys that define an estimate: its formulas, its unknowns and the result that is wanted."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from cfgen.algebra.formula import parse
from cfgen.errors import InputError, located, unknown
from cfgen.statistics.definition import Definition
from cfgen.statistics.populations.reading import Sample, read_samples
from cfgen.statistics.syntax import KeySyntax
from cfgen.statistics.values import as_line, as_name

SYNTAX = {
    "loglikelihood": KeySyntax(is_checked=False),
    "equation": KeySyntax(is_list=True, is_checked=False),
}
RESULTS = ("estimate", "wald", "signed_root", "likelihood_ratio")
_MOST_UNKNOWNS = 12


@dataclass(frozen=True)
class Problem:
    """What the keys say. The first unknown is of interest."""

    sample: Sample
    truth: Mapping[sympy.Symbol, sympy.Expr]
    formulas: tuple[sympy.Expr, ...]
    result: str

    @property
    def true_value(self) -> sympy.Expr:
        """The true value of the unknown of interest."""
        return next(iter(self.truth.values()))


def read_problem(definition: Definition) -> Problem:
    """The checked keys of a statistic whose source is loglikelihood or equation."""
    key, (sample, *others) = definition.source.key, read_samples(definition)
    if others or len(definition.sizes) > 1:
        raise InputError(f"{key}: is that of one observation, so it needs one sample and one size")
    known = sample.variables | definition.names
    with located("unknowns"):
        truth = _truth(definition, known)
    names = known | {symbol.name: symbol for symbol in truth}
    with located(key):
        count = len(definition.source.formulas)
        formulas = [SYNTAX[key].entry(definition.source, names, r + 1) for r in range(count)]
        if SYNTAX[key].is_list and count != len(truth):
            raise InputError(f"give one for each unknown: {len(truth)}, not {count}")
        if any(formula.has(sample.size) for formula in formulas):
            raise InputError("is that of one observation, and may not depend on the size")
        for group in [*([symbol] for symbol in truth), sample.variables.values()]:
            if not any(formula.has(*group) for formula in formulas):
                raise InputError(f"it does not depend on {', '.join(s.name for s in group)}")
    with located("result"):
        result = as_line(definition.keys.get("result", "estimate"))
        if result not in RESULTS:
            raise unknown("result", result, RESULTS)
    return Problem(sample, truth, tuple(formulas), result)


def _truth(definition: Definition, known: Mapping[str, object]) -> dict[sympy.Symbol, sympy.Expr]:
    table, truth = definition.keys.get("unknowns"), {}
    if not (isinstance(table, dict) and table):
        raise InputError('give the true value of each, as in unknowns = { A = "a", B = 1 }')
    if len(table) > _MOST_UNKNOWNS:
        raise InputError(f"there are {len(table)}; the limit is {_MOST_UNKNOWNS}")
    for name in map(as_name, table):
        if name in known:
            raise InputError(f"{name!r} already names a parameter or variable; rename the unknown")
        with located(name):
            truth[sympy.Dummy(name)] = value = parse(table[name], definition.names)
            if value.has(*definition.sizes):
                raise InputError("a true value may not depend on the size")
    return truth
