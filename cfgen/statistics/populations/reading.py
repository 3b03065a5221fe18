"""The key population: the independent samples that a statistic is computed from."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import sympy

from cfgen.algebra.formula import parse
from cfgen.errors import InputError, located, unknown
from cfgen.statistics.cumulants import field_of, field_over
from cfgen.statistics.definition import Definition, Source
from cfgen.statistics.moments import Index
from cfgen.statistics.populations import described
from cfgen.statistics.populations.lags import MOST_LAG
from cfgen.statistics.populations.named import named_law
from cfgen.statistics.populations.record import Formulas, Law, Population, Process
from cfgen.statistics.populations.requirements import checked_parameters, open_conditions
from cfgen.statistics.syntax import BY_NUMBER, KeySyntax, Names
from cfgen.statistics.values import as_line, as_list, as_name, as_table
from cfgen.tables import Condition

MOST_VARIABLES = 12
_MOST_ROWS = 200  # of a finite table
_STARTS = ("stationary", "zero")
_NAME_EACH = 'name each, as in variables = ["X", "Y"]'
_DESCRIBE_EACH = "give a list with a law for each, or a joint cgf in t1, t2, ..."


@dataclass(frozen=True)
class Sample:
    """Observations of one population, in the order of time."""

    variables: dict[str, sympy.Symbol]  # by name; formulas are parsed with these
    size: sympy.Symbol
    population: Population
    place: str  # for warnings
    is_on_lattice: bool  # the statistic has the key lattice


def read_samples(definition: Definition) -> tuple[Sample, ...]:
    """The samples of a statistic. Without the key, there is one, of any law of X."""
    with located("population"):
        tables = as_list(definition.keys.get("population", {}))
        if not tables:
            raise InputError("the list is empty")
        labels = _labels(len(tables))
        names: list[list[str]] = []
        for label, table in zip(labels, tables, strict=True):
            with _located_at(label):
                as_table(table, _KEYS)
                names.append(_variables(table, definition, [n for own in names for n in own]))
        samples = []
        for i, (label, table) in enumerate(zip(labels, tables, strict=True)):
            before, after = (sum(map(len, part)) for part in (names[:i], names[i + 1 :]))
            variables = {name: sympy.Dummy(name) for name in names[i]}
            with _located_at(label):
                size = _size(table, definition)
                laws = _laws(table, definition, _Slots(before, variables, after))
                samples.append(
                    Sample(
                        variables,
                        size,
                        Population(laws, _process(table, definition, len(variables))),
                        f"{definition.place}: population: {label}",
                        definition.lattice is not None,
                    )
                )
    return tuple(samples)


def with_law_ranges(definition: Definition) -> Definition:
    """Check the populations against the parameters' ranges, and narrow those to fit the laws."""
    parameters, samples = {p.symbol: p for p in definition.parameters}, read_samples(definition)
    for label, sample in zip(_labels(len(samples)), samples, strict=True):
        with located("population"), _located_at(label):
            variables = list(sample.variables.values())
            parameters = checked_parameters(sample.population, variables, parameters)
    return replace(definition, parameters=tuple(parameters.values()))


def population_conditions(definition: Definition) -> tuple[Condition, ...]:
    """What the populations require of the parameters, beyond their ranges."""
    if "population" not in definition.keys:
        return ()
    # A field knows signs only inside a range, so it may not rely on one with a closed end.
    field = field_over(p for p in definition.parameters if not (p.includes_low or p.includes_high))
    samples = read_samples(definition)
    for sample in samples:
        field.bounds |= sample.population.z_bounds
    found = (c for sample in samples for c in open_conditions(sample.population, field))
    return tuple({condition.positive: condition for condition in found}.values())


def cumulant_index(symbol: sympy.Symbol) -> Index:
    """(2, 1) for the symbol kappa2_1 of a population's cumulant, and () for any other symbol."""
    name = re.fullmatch(r"kappa([0-9]+(?:_[0-9]+)*)", symbol.name)
    return tuple(map(int, name[1].split("_"))) if name else ()


def _labels(count: int) -> list[str]:
    return [f"sample {i}: " * (count > 1) for i in range(1, count + 1)]


def _located_at(label: str) -> AbstractContextManager[None]:
    return located(label.removesuffix(": ")) if label else nullcontext()


def _variables(table: Mapping[str, Any], definition: Definition, taken: list[str]) -> list[str]:
    """A sample's variables. A parameter may be called X: m1 to m8 still mean the default one."""
    with located("variables"):
        names = [as_name(name) for name in as_list(table.get("variables", "X"))]
        if not 0 < len(names) <= MOST_VARIABLES - len(taken):
            raise InputError(f"give each sample a variable, and at most {MOST_VARIABLES} in all")
        for i, name in enumerate(names):
            if name in taken or name in names[:i]:
                raise InputError(f"{name!r} is named twice; each sample needs its own variables")
            if name in definition.names and "variables" in table:
                raise InputError(f"{name!r} is a parameter too")
    return names


def _size(table: Mapping[str, Any], definition: Definition) -> sympy.Symbol:
    sizes = {size.name: size for size in definition.sizes}
    with located("size"):
        if "size" not in table and len(sizes) > 1:
            raise InputError(f"missing; say which of {', '.join(sizes)} is this sample's size")
        name = as_name(table.get("size", definition.sizes[0]))
        if name not in sizes:
            raise unknown("size", name, sizes)
    return sizes[name]


@dataclass(frozen=True)
class _Slots:
    """Where one sample's variables stand in the list of all the samples' variables."""

    before: int
    variables: Mapping[str, sympy.Symbol]
    after: int

    @property
    def count(self) -> int:
        return len(self.variables)

    def symbol(self, index: Index) -> sympy.Symbol:
        """The symbol of a joint cumulant. It has a number for every variable of every sample."""
        numbers = [0] * self.before + list(index) + [0] * self.after
        return sympy.Symbol("kappa" + "_".join(map(str, numbers)))


Read = tuple[list[Law], list[sympy.Expr]]  # with the formulas that they were given


def _laws(table: Mapping[str, Any], definition: Definition, slots: _Slots) -> tuple[Law, ...]:
    given = [key for key in _READERS if key in table]
    if len(given) > 1:
        raise InputError(f"give at most one of {', '.join(_READERS)}; found {' and '.join(given)}")
    if ("values" in table) != ("probabilities" in table):
        raise InputError("a finite table needs both values and probabilities")
    if not given:
        return (described.of_symbols(slots.symbol, slots.count),)
    [key] = given
    value = table[key]
    if key == "values":
        with located("probabilities"):
            value = value, _probabilities(table["probabilities"], definition)
    with located(key):
        laws, formulas = _READERS[key](value, definition.names, slots)
        _check_fixed(formulas, definition)
        if (count := sum(len(law.z) for law in laws)) != slots.count:
            raise InputError(
                f"describes {count} variable(s), and the key variables names {slots.count}; "
                + (_NAME_EACH if count > slots.count else _DESCRIBE_EACH)
            )
    return tuple(laws)


def _check_fixed(formulas: Sequence[sympy.Expr], definition: Definition) -> None:
    for size in definition.sizes:
        if any(formula.has(size) for formula in formulas):
            raise InputError(
                "the population may not depend on the size of the sample; a shift or scale that "
                f"does can go into function, as in mean(X + h/sqrt({size}))"
            )


def _formulas(value: object, names: Names, most: int) -> Formulas:
    """The formulas of a list with no more than ``most`` entries."""
    if len(entries := as_list(value)) > most:
        raise InputError(f"the list has {len(entries)} entries; the limit is {most}")
    formulas = []
    for i, entry in enumerate(entries, 1):
        with located(f"entry {i}"):
            formulas.append(parse(entry, names))
    return tuple(formulas)


def _process(table: Mapping[str, Any], definition: Definition, count: int) -> Process:
    coefficients = []
    for key in ("ar", "ma"):
        with located(key):
            coefficients.append(_formulas(table.get(key, []), definition.names, MOST_LAG))
            if any(c.has(*definition.sizes) for c in coefficients[-1]):
                raise InputError("the coefficients may not depend on the size of the sample")
            if coefficients[-1] and count > 1:
                raise InputError(f"a process has one variable, and the key variables names {count}")
    with located("start"):
        if (start := as_line(table.get("start", _STARTS[0]))) not in _STARTS:
            raise unknown("start", start, _STARTS)
    ar, ma = coefficients
    return Process(ar, ma, start == "zero")


def _read_laws(value: object, names: Names, slots: _Slots) -> Read:
    """Named laws, whose arguments may hold the variables of those before them."""
    texts, variables = as_list(value), list(slots.variables.values())
    known = {**slots.variables, **names}
    laws: list[Law] = []
    for i, text in enumerate(texts, 1):
        earlier = dict(zip(variables, (v for law in laws for v in law.values), strict=False))
        with _located_at(f"entry {i}" * (len(texts) > 1)):
            laws.append(named_law(text, known, earlier))
            for x in variables[len(earlier) :]:
                if any(argument.has(x) for argument in laws[-1].arguments):
                    raise InputError(
                        f"{x.name} is not an earlier variable; a law may hold only those before "
                        "its own in variables"
                    )
    return laws, [argument for law in laws for argument in law.arguments]


def _probabilities(value: object, definition: Definition) -> Formulas:
    probabilities = _formulas(value, definition.names, _MOST_ROWS)
    _check_fixed(probabilities, definition)
    for i, p in enumerate(probabilities, 1):
        if p.is_negative:
            raise InputError(f"entry {i} is negative: {p}")
    total = field_of(definition).convert(sympy.Add(*probabilities))
    if total.rational() != 1:
        raise InputError(
            f'they must sum to 1, not {total.factored()}; fractions such as "1/3" are exact'
        )
    return probabilities


def _read_table(value: tuple[object, Formulas], names: Names, slots: _Slots) -> Read:
    entries, probabilities = as_list(value[0]), value[1]
    if len(entries) != len(probabilities):
        raise InputError(
            f"it has {len(entries)} entries, and probabilities has {len(probabilities)}"
        )
    rows = []
    for i, entry in enumerate(entries, 1):
        with located(f"entry {i}"):
            rows.append(tuple(parse(text, names) for text in as_list(entry)))
            if len(rows[-1]) != slots.count:
                listed = ", ".join(slots.variables)
                raise InputError(f"give one value for each of the variables ({listed})")
    return [described.of_table(rows, probabilities)], [value for row in rows for value in row]


def _read_cgf(value: object, names: Names, slots: _Slots) -> Read:
    labels = ["t"] if slots.count == 1 else [f"t{i}" for i in range(1, slots.count + 1)]
    syntax = KeySyntax({label: sympy.Dummy(label) for label in labels})
    cgf = syntax.entry(syntax.read("cgf", value, names), names)
    return [described.of_cgf(cgf, tuple(syntax.variables.values()))], [cgf]


def _read_cumulants(value: object, names: Names, slots: _Slots) -> Read:
    source = replace(BY_NUMBER, may_be_open=True).read("cumulants", value, names)
    return [described.of_cumulants(source, names, slots.symbol)], _entries(source, names)


def _read_moments(value: object, names: Names, slots: _Slots) -> Read:
    source = BY_NUMBER.read("moments", value, names)
    return [described.of_moments(source, names, slots.symbol)], _entries(source, names)


def _entries(source: Source, names: Names) -> list[sympy.Expr]:
    return [BY_NUMBER.entry(source, names, r) for r in range(1, len(source.formulas) + 1)]


_READERS: dict[str, Callable[[Any, Names, _Slots], Read]] = {
    "law": _read_laws,
    "cgf": _read_cgf,
    "cumulants": _read_cumulants,
    "moments": _read_moments,
    "values": _read_table,
}
_KEYS = ("variables", "size", *_READERS, "probabilities", "ar", "ma", "start")
