"""How each kind of statistic file is simulated."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from cfgen.codegen.driver import evaluator
from cfgen.derivation.derive import derive, law_table
from cfgen.errors import InputError
from cfgen.laws.catalogue import LAWS
from cfgen.reference.numbers import Values
from cfgen.simulation.estimates import Estimator
from cfgen.simulation.formulas import Array, Formulas, Inputs, constant
from cfgen.simulation.populations import LONGEST, Observations, check_can_be_drawn
from cfgen.statistics.definition import Definition, X
from cfgen.statistics.estimators.problem import read_problem
from cfgen.statistics.mean_formulas import MEAN, parsed_function
from cfgen.statistics.populations.reading import Sample, read_samples
from cfgen.statistics.sources.trace import KIND as TRACE
from cfgen.statistics.syntax import IN_X


class Draw(NamedTuple):
    """A statistic at given parameters."""

    values: Callable[[int, Any], Array]  # from a count and a random generator
    length: int  # the random numbers that one value needs, roughly


Source = Callable[[Values], Draw]


def source_of(definition: Definition) -> Source:
    """The way to simulate a statistic. It is refused here if there is none."""
    key = definition.source.key
    if key in ("function", "loglikelihood", "equation"):
        with definition.at("population"):
            for sample in read_samples(definition):
                check_can_be_drawn(sample)
        source = partial(_of_function if key == "function" else _of_estimator, definition)
    elif key == TRACE.key:
        source = partial(_of_trace, definition)
    else:
        return _of_exact_law(definition)
    return partial(_transformed, definition, source) if definition.transform else source


def _transformed(definition: Definition, source: Source, values: Values) -> Draw:
    assert definition.transform
    draw = source(values)
    with definition.at("transform"):
        transform = Formulas([IN_X.entry(definition.transform, definition.names)], values)
    return draw._replace(values=lambda *how: transform({X: draw.values(*how)})[0])


def _observations(
    definition: Definition,
    samples: Sequence[Sample],
    formulas: Sequence[sympy.Expr],
    values: Values,
) -> list[Observations]:
    with definition.at("population"):
        return [Observations(sample, formulas, values) for sample in samples]


def _of_samples(
    definition: Definition,
    samples: Sequence[Observations],
    statistic: Callable[[Inputs, int], Array],
) -> Draw:
    def values(count: int, source: Any) -> Array:
        with definition.at("population"):
            data = {x: a for sample in samples for x, a in sample.draw(count, source).items()}
        return statistic(data, count)

    return Draw(values, sum(sample.length for sample in samples))


def _centred_comoment(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return MEAN((a - MEAN(a)) * (b - MEAN(b)))


def _of_function(definition: Definition, values: Values) -> Draw:
    samples, [text] = read_samples(definition), definition.source.formulas
    with definition.at("function"):
        function = parsed_function(text, samples, definition.names, _centred_comoment)
        formulas = Formulas([function], values)
    observations = _observations(definition, samples, [function], values)
    return _of_samples(definition, observations, lambda data, _: formulas(data)[0])


def _of_estimator(definition: Definition, values: Values) -> Draw:
    problem, key = read_problem(definition), definition.source.key
    observations = _observations(definition, problem.samples, problem.formulas, values)
    with definition.at(key):
        estimator = Estimator(problem, key == "loglikelihood", observations, values)
    return _of_samples(definition, observations, estimator)


def _wishart_factor(p: int, df: float, count: int, source: Any) -> Array:
    """Matrices A for which A A' is Wishart, by Bartlett's decomposition."""
    columns = np.arange(min(p, int(np.ceil(df))))
    factor = np.tril(source.standard_normal((count, p, len(columns))), -1)
    factor[:, columns, columns] = np.sqrt(source.chisquare(df - columns, (count, len(columns))))
    return factor


def _of_trace(definition: Definition, values: Values) -> Draw:
    call = TRACE.syntax.entry(definition.source, definition.names)
    n, p, q = (constant(argument, values) for argument in (*definition.sizes, *call.args))
    is_pillai = str(call.func) == "pillai"
    error_df = n - q if is_pillai else n
    if not (p.is_integer() and 0 < p**2 <= LONGEST and error_df > p - 1 and q > 0):
        raise InputError(
            f"{definition.place}: trace: no such matrices can be drawn at these values"
        )
    if q < p - 1 and not q.is_integer():
        raise InputError(f"{definition.place}: trace: q must be whole or above p - 1, not {q:g}")

    def traces(count: int, source: Any) -> Array:
        h, e = (_wishart_factor(int(p), df, count, source) for df in (q, error_df))
        roots = np.linalg.svdvals(np.linalg.solve(e, h)) ** 2
        return n * (roots / (1 + roots) if is_pillai else roots).sum(axis=1)

    return Draw(traces, int(p) ** 2)


def _of_exact_law(definition: Definition) -> Source:
    """Quantiles at uniform probabilities, from the module that ``cfgen generate`` would write."""
    law = LAWS.get(definition.name) if definition.is_builtin else None
    if definition.density is None and not (law and law.runtime):
        raise InputError(
            f"{definition.place}: {definition.source.key}: values cannot be drawn from this; "
            "a simulation needs a density, or a function or an estimate of a population"
        )
    # The generator prints only parsed formulas. Free text is left out of the module altogether.
    unnamed = replace(definition, name=law.name if law else "law", description="")
    table = derive("inverse", 0, unnamed) if law else law_table(unnamed)
    module: dict[str, Any] = {}
    exec("".join(evaluator(lambda _: table, only=["ppf"], is_shipped=True)), module)

    def at(values: Values) -> Draw:
        arguments = [constant(symbol, values) for symbol in definition.names.values()]
        return Draw(lambda count, source: module["ppf"](source.random(count), *arguments), 1)

    return at
