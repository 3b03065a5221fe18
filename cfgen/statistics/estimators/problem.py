"""The keys that define an estimate: its formulas, its unknowns and the result that is wanted."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import sympy

from cfgen.algebra.formula import parse
from cfgen.errors import InputError, located, unknown
from cfgen.statistics.definition import Definition
from cfgen.statistics.mean_formulas import of_one_observation
from cfgen.statistics.populations.reading import Sample, read_samples
from cfgen.statistics.syntax import KeySyntax
from cfgen.statistics.values import as_line, as_list, as_name

SYNTAX = KeySyntax(is_list=True, is_checked=False)
CHI_SQUARE_RESULTS = ("likelihood_ratio", "score", "wald_chi_square", "gradient")
RESULTS = ("estimate", "wald", "signed_root", *CHI_SQUARE_RESULTS)
_WITH_INFORMATION = ("score", "wald_chi_square")
_INFORMATION = ("observed", "expected")
_MOST_UNKNOWNS = 12

Truth = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Problem:
    """What the keys say."""

    samples: tuple[Sample, ...]  # equations have only one
    truth: Truth  # the true value of each unknown, with the tested ones first
    formulas: tuple[sympy.Expr, ...]  # a log likelihood for each sample, or the equations
    result: str
    tested: int  # how many unknowns are tested; 1 unless the result tends to chi-square
    information: str | None  # "observed" or "expected", for the results that need it

    @property
    def true_value(self) -> sympy.Expr:
        """The true value of the first unknown, which is the one of interest."""
        return next(iter(self.truth.values()))


def read_problem(definition: Definition) -> Problem:
    """The checked keys of a statistic whose source is loglikelihood or equation."""
    keys, samples = definition.keys, read_samples(definition)
    known = {name: x for s in samples for name, x in s.variables.items()} | definition.names
    with located("unknowns"):
        truth = _truth(definition, known)
    with located(definition.source.key):
        formulas = _formulas(definition, samples, truth, known)
    with located("result"):
        result = _choice("result", keys.get("result", "estimate"), RESULTS)
        if definition.source.key == "equation" and result != "estimate":
            raise InputError(f"{result} needs a loglikelihood; an equation gives only the estimate")
    with located("tested"):
        tested = _tested(keys.get("tested", next(iter(truth)).name), truth, result)
    with located("information"):
        information = _information(keys.get("information"), result)
    truth = {symbol: truth[symbol] for symbol in [*tested, *truth]}
    return Problem(samples, truth, formulas, result, len(tested), information)


def _choice(what: str, value: object, choices: Sequence[str]) -> str:
    if (choice := as_line(value)) not in choices:
        raise unknown(what, choice, choices)
    return choice


def _formulas(
    definition: Definition, samples: Sequence[Sample], truth: Truth, known: Mapping[str, sympy.Expr]
) -> tuple[sympy.Expr, ...]:
    texts, is_likelihood = definition.source.formulas, definition.source.key == "loglikelihood"
    if not is_likelihood and len(samples) > 1:
        raise InputError("is that of one observation, so it needs one sample")
    each, count = ("sample", len(samples)) if is_likelihood else ("unknown", len(truth))
    if len(texts) != count:
        raise InputError(f"give one for each {each}: {count}, not {len(texts)}")
    names, formulas = {**known, **{symbol.name: symbol for symbol in truth}}, []
    for i, text in enumerate(texts):
        with located(f"entry {i + 1}") if count > 1 else nullcontext():
            sample = samples[i if is_likelihood else 0]
            formulas.append(formula := of_one_observation(text, sample, names))
            if formula.has(*definition.sizes):
                raise InputError("is that of one observation, and may not depend on the size")
            _check_sample(formula, sample, samples)
    for group in [*([symbol] for symbol in truth), *(s.variables.values() for s in samples)]:
        if not any(formula.has(*group) for formula in formulas):
            raise InputError(f"it does not depend on {', '.join(s.name for s in group)}")
    return tuple(formulas)


def _check_sample(formula: sympy.Expr, own: Sample, samples: Sequence[Sample]) -> None:
    for name, variable in (pair for s in samples if s is not own for pair in s.variables.items()):
        if formula.has(variable):
            raise InputError(f"{name} belongs to another sample; follow the order of population")


def _tested(value: object, truth: Truth, result: str) -> list[sympy.Symbol]:
    names, symbols = list(map(as_name, as_list(value))), {symbol.name: symbol for symbol in truth}
    if not names:
        raise InputError("the list is empty")
    for i, name in enumerate(names):
        if name not in symbols:
            raise unknown("name", name, symbols)
        if name in names[:i]:
            raise InputError(f"{name!r} is named twice")
    if len(names) > 1 and result not in CHI_SQUARE_RESULTS:
        raise InputError(
            f"several unknowns need a result that tends to chi-square "
            f"({', '.join(CHI_SQUARE_RESULTS)}), not {result}"
        )
    return [symbols[name] for name in names]


def _information(value: object, result: str) -> str | None:
    if result not in _WITH_INFORMATION:
        if value is not None:
            raise InputError(f"goes only with the results {' and '.join(_WITH_INFORMATION)}")
        return None
    if value is None:
        raise InputError(f'missing; the result {result} needs "observed" or "expected"')
    return _choice("kind", value, _INFORMATION)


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
