"""The key population: the independent samples that a statistic is computed from."""

import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import sympy

from cfgen.errors import InputError, located, unknown
from cfgen.statistics.cumulants import field_of
from cfgen.statistics.definition import Definition, Source
from cfgen.statistics.moments import Index
from cfgen.statistics.populations import described
from cfgen.statistics.populations.named import named_population
from cfgen.statistics.populations.record import Population
from cfgen.statistics.syntax import BY_NUMBER, KeySyntax, Names
from cfgen.statistics.values import as_list, as_name, as_table

MOST_VARIABLES = 12
_NAME_BOTH = 'name both, as in variables = ["X", "Y"]'
_GIVE_JOINT_CGF = "a joint cgf in t1, t2, ... describes any number"


@dataclass(frozen=True)
class Sample:
    """Independent observations of one population."""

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
        labels = [f"sample {i}: " * (len(tables) > 1) for i in range(1, len(tables) + 1)]
        names: list[list[str]] = []
        for label, table in zip(labels, tables, strict=True):
            with _located_at(label):
                as_table(table, ("variables", "size", *_READERS))
                names.append(_variables(table, definition, [n for own in names for n in own]))
        samples = []
        for i, (label, table) in enumerate(zip(labels, tables, strict=True)):
            before, after = (sum(map(len, part)) for part in (names[:i], names[i + 1 :]))
            with _located_at(label):
                samples.append(
                    Sample(
                        {name: sympy.Dummy(name) for name in names[i]},
                        _size(table, definition),
                        _population(table, definition, _Slots(before, len(names[i]), after)),
                        f"{definition.place}: population: {label}",
                        definition.lattice is not None,
                    )
                )
    return tuple(samples)


def with_law_ranges(definition: Definition) -> Definition:
    """Narrow the range of each parameter that is a named law's argument: gamma(a) needs a > 0."""
    parameters = {p.symbol: p for p in definition.parameters}
    needs = [
        need for sample in read_samples(definition) for need in sample.population.ranges.items()
    ]
    field = field_of(definition)
    for label, (argument, (low, high)) in needs:
        value = field.convert(argument)
        gaps = [
            value - field.convert(low),
            *([field.convert(high) - value] if high.is_finite else []),
        ]
        if any(not gap.reduced() or field.sign(gap) < 0 for gap in gaps):
            ends = f"({low}, {str(high).replace('oo', 'inf')})"
            raise InputError(f"population: law: {label} must be in {ends}, not {argument}")
        if p := parameters.get(argument):
            if p.low.is_number and p.low < low:
                p = replace(p, low=low, includes_low=False)
            if p.high.is_number and p.high > high:
                p = replace(p, high=high, includes_high=False)
            parameters[argument] = p
    return replace(definition, parameters=tuple(parameters.values()))


def cumulant_index(symbol: sympy.Symbol) -> Index:
    """(2, 1) for the symbol kappa2_1 of a population's cumulant, and () for any other symbol."""
    name = re.fullmatch(r"kappa([0-9]+(?:_[0-9]+)*)", symbol.name)
    return tuple(map(int, name[1].split("_"))) if name else ()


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
    count: int
    after: int

    def symbol(self, index: Index) -> sympy.Symbol:
        """The symbol of a joint cumulant. It has a number for every variable of every sample."""
        numbers = [0] * self.before + list(index) + [0] * self.after
        return sympy.Symbol("kappa" + "_".join(map(str, numbers)))


Read = tuple[Population, list[sympy.Expr]]  # with the formulas that it was given


def _population(table: Mapping[str, Any], definition: Definition, slots: _Slots) -> Population:
    given = [key for key in _READERS if key in table]
    if len(given) > 1:
        raise InputError(f"give at most one of {', '.join(_READERS)}; found {' and '.join(given)}")
    if not given:
        return described.of_symbols(slots.symbol, slots.count)
    [key] = given
    with located(key):
        population, formulas = _READERS[key](table[key], definition.names, slots)
        if any(formula.has(*definition.sizes) for formula in formulas):
            raise InputError("the population may not depend on the size of the sample")
        if len(population.z) != slots.count:
            raise InputError(
                f"describes {len(population.z)} variable(s), and the key variables names "
                f"{slots.count}; " + (_NAME_BOTH if len(population.z) > 1 else _GIVE_JOINT_CGF)
            )
    return population


def _read_cgf(value: object, names: Names, slots: _Slots) -> Read:
    labels = ["t"] if slots.count == 1 else [f"t{i}" for i in range(1, slots.count + 1)]
    syntax = KeySyntax({label: sympy.Dummy(label) for label in labels})
    cgf = syntax.entry(syntax.read("cgf", value, names), names)
    return described.of_cgf(cgf, tuple(syntax.variables.values())), [cgf]


def _read_cumulants(value: object, names: Names, slots: _Slots) -> Read:
    source = replace(BY_NUMBER, may_be_open=True).read("cumulants", value, names)
    return described.of_cumulants(source, names, slots.symbol), _entries(source, names)


def _read_moments(value: object, names: Names, slots: _Slots) -> Read:
    source = BY_NUMBER.read("moments", value, names)
    return described.of_moments(source, names, slots.symbol), _entries(source, names)


def _entries(source: Source, names: Names) -> list[sympy.Expr]:
    return [BY_NUMBER.entry(source, names, r) for r in range(1, len(source.formulas) + 1)]


_READERS: dict[str, Callable[[object, Names, _Slots], Read]] = {
    "law": lambda value, names, _: named_population(value, names),
    "cgf": _read_cgf,
    "cumulants": _read_cumulants,
    "moments": _read_moments,
}
