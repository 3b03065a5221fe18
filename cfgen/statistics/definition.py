"""The keys of a statistic file, checked and put in one plain record."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import sympy

from cfgen.algebra.formula import FUNCTIONS, NAME, as_text, parse, split_arguments
from cfgen.errors import InputError, located, unknown
from cfgen.laws.base import BaseLaw, as_base_law, definition
from cfgen.system.files import check_format_version
from cfgen.tables import Domain, Parameter

FORMAT_VERSION = 1
LAW_KEYS = ("cgf", "cumulants", "moments")
BASE_KEYS = ("correction", "mixture", "density")
SOURCE_KEYS = (*LAW_KEYS, "function", *BASE_KEYS)
KEYS = (
    *SOURCE_KEYS,
    *("format_version", "name", "description", "size", "parameters", "ranges", "integers"),
    *("population", "transform", "lattice", "base", "support", "domain"),
)
MAX_SAMPLE_MOMENT = 8
AND_SO_ON = "..."

T, X = sympy.Dummy("t"), sympy.Dummy("x")
G = sympy.Function("G")
SAMPLE_MOMENTS = {j: sympy.Dummy(f"m{j}") for j in range(1, MAX_SAMPLE_MOMENT + 1)}
_VARIABLES: dict[str, dict[str, sympy.Expr]] = {
    "cgf": {"t": T},
    "function": {symbol.name: symbol for symbol in SAMPLE_MOMENTS.values()},
    **{key: {"x": X} for key in ("transform", "correction", "density")},
}
_INTERVAL = re.compile(r"([\[(])(.+)([\])])", re.DOTALL)
_INFINITE = re.compile(r"([-+]?)\s*(?:inf|infinity|oo|∞)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """One key and its formulas. ``is_open`` marks a list that continues in symbols."""

    key: str
    formulas: tuple[str, ...]
    is_open: bool = False


@dataclass(frozen=True)
class Definition:
    """A statistic whose keys and formulas are well formed."""

    name: str
    parameters: tuple[Parameter, ...]
    source: Source
    description: str = ""
    population: Source = Source("cumulants", (), is_open=True)
    transform: Source | None = None
    lattice: sympy.Expr | None = None
    base: BaseLaw | None = None
    support: tuple[sympy.Expr, sympy.Expr] = (-sympy.oo, sympy.oo)
    domain: tuple[Domain, ...] = ()  # for ever higher orders
    is_builtin: bool = False
    place: str = field(default="", compare=False)  # the file, for messages

    @property
    def names(self) -> dict[str, sympy.Expr]:
        """The symbols of sizes and parameters, by name."""
        return {parameter.symbol.name: parameter.symbol for parameter in self.parameters}

    @property
    def sizes(self) -> list[sympy.Symbol]:
        """The parameters that grow."""
        return [parameter.symbol for parameter in self.parameters if parameter.is_size]

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Name the file and the key in any error raised inside."""
        with located(self.place), located(key):
            yield

    def formula(self, source: Source, r: int = 1) -> sympy.Expr | None:
        """Entry ``r`` of a source, or None past its end. A last entry in r goes on for ever."""
        formulas, names = source.formulas, self.names | _VARIABLES.get(source.key, {})
        if source.key in ("cumulants", "moments") and "r" not in names:
            names["r"] = sympy.Integer(r)
            if r > len(formulas) > 0 and "r" in re.findall(NAME, formulas[-1]):
                formulas += formulas[-1:] * (r - len(formulas))
        if r > len(formulas):
            return None
        functions = {**FUNCTIONS, "G": (1, G)} if source.key == "mixture" else FUNCTIONS
        if source.key in _VARIABLES and source.key != "correction":
            return parse(formulas[0], names, functions)
        with located(f"entry {r}"):
            return parse(formulas[r - 1], names, functions)

    def entry(self, source: Source, r: int = 1) -> sympy.Expr:
        """Entry ``r`` of a source, which has to reach that far."""
        expr = self.formula(source, r)
        if expr is None:
            raise InputError(
                f"{source.key[:-1]} {r} is missing: order M needs the first M + 2, "
                f"and the list has {len(source.formulas)}"
            )
        return expr


def define(keys: Mapping[str, Any], place: str, is_builtin: bool = False) -> Definition:
    """Check a statistic's keys. ``place`` names its file in messages."""
    with located(place):
        check_format_version(keys, FORMAT_VERSION)
        for key in keys:
            if key not in KEYS:
                raise unknown("key", key, KEYS)
        given = [key for key in SOURCE_KEYS if key in keys]
        if len(given) != 1:
            found = f"found {' and '.join(given)}" if given else "found none"
            raise InputError(f"give exactly one of the keys {', '.join(SOURCE_KEYS)}; {found}")
        _check_combination(keys, given[0])
        with located(given[0]):
            source = _source(given[0], keys[given[0]])
        result = Definition("statistic", _parameters(keys), source, is_builtin=is_builtin)
        for key, read in _READERS.items():
            if key in keys:
                with located(key):
                    result = replace(result, **{key: read(keys[key], result)})
        for key, checked in [
            (source.key, source),
            ("transform", result.transform),
            ("population", result.population),
        ]:
            if checked:
                with located(key):
                    _check_formulas(result, checked)
    return replace(result, place=place)


def _check_combination(keys: Mapping[str, Any], source: str) -> None:
    if source in BASE_KEYS and "base" not in keys:
        raise InputError(f'{source}: needs the key base, such as base = "chi_square(df)"')
    if "base" in keys and source not in (*BASE_KEYS, "cgf"):
        raise InputError(f"base: goes with cgf, {', '.join(BASE_KEYS)}, and not with {source}")
    if "population" in keys and source != "function":
        raise InputError("population: goes only with function")
    for first, second in [("lattice", "transform"), ("lattice", "base"), ("transform", "base")]:
        if first in keys and second in keys:
            raise InputError(f"{first}: cannot be combined with {second}")


def _as_list(value: object) -> list[Any]:
    is_list = isinstance(value, Sequence) and not isinstance(value, str)
    return list(value) if is_list else [value]  # type: ignore[call-overload]


def _as_table(value: object, allowed: Sequence[str], what: str = "key") -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table with keys among {', '.join(allowed)}")
    for key in value:
        if key not in allowed:
            raise unknown(what, key, allowed)
    return value


def _name(value: object) -> str:
    name = value.name if isinstance(value, sympy.Symbol) else value
    if not isinstance(name, str) or not NAME.fullmatch(name):
        raise InputError(f"{value!r} is not a name: use ASCII letters, digits and underscores")
    return name


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text, not {value!r}")
    return " ".join("".join(c if c.isprintable() else " " for c in value).split())


def _parameters(keys: Mapping[str, Any]) -> tuple[Parameter, ...]:
    found: dict[str, Parameter] = {}
    for key in ("size", "parameters"):
        with located(key):
            for name in map(_name, _as_list(keys.get(key, []))):
                if name in found:
                    raise InputError(f"{name!r} is named twice")
                if name in ("u", "x"):
                    raise InputError(f"{name!r} is the variable of the expansions; rename it")
                low = sympy.S.Zero if key == "size" else -sympy.oo
                found[name] = Parameter(sympy.Symbol(name), is_size=key == "size", low=low)
            if not found:
                raise InputError('missing; name the parameter that grows, as in size = "n"')
    names = {name: parameter.symbol for name, parameter in found.items()}
    with located("ranges"):
        for name, text in _as_table(keys.get("ranges", {}), list(found), "parameter").items():
            with located(name):
                found[name] = _with_range(found[name], text, names)
    with located("integers"):
        for name in map(_name, _as_list(keys.get("integers", []))):
            if name not in found:
                raise unknown("parameter", name, found)
            found[name] = replace(found[name], is_integer=True)
    return tuple(found.values())


def _end(value: object, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    if infinite := _INFINITE.fullmatch(as_text(value)):
        return -sympy.oo if infinite[1] == "-" else sympy.oo
    return parse(value, names)


def _ends(values: Sequence[object], names: Mapping[str, sympy.Expr]) -> tuple[sympy.Expr, ...]:
    low, high = (_end(value, names) for value in values)
    if (high - low).is_nonpositive or low == high:
        raise InputError(f"the lower end {low} is not below the upper end {high}")
    return low, high


def _with_range(parameter: Parameter, text: object, names: Mapping[str, sympy.Expr]) -> Parameter:
    interval = _INTERVAL.fullmatch(as_text(text)) if isinstance(text, str) else None
    if not interval or len(ends := split_arguments(interval[2])) != 2:
        raise InputError(f'expected an interval such as "(0, inf)" or "[0, 1]", not {text!r}')
    low, high = _ends(ends, names)
    if low.has(parameter.symbol) or high.has(parameter.symbol):
        raise InputError("a parameter may not occur in its own range")
    if parameter.is_size and (low.is_negative or high != sympy.oo):
        raise InputError("a size is positive and has no upper end")
    return replace(
        parameter,
        low=low,
        high=high,
        includes_low=interval[1] == "[" and low != -sympy.oo,
        includes_high=interval[3] == "]" and high != sympy.oo,
    )


def _source(key: str, value: object, may_be_open: bool = False) -> Source:
    formulas = tuple(map(as_text, _as_list(value)))
    if key in _VARIABLES and key != "correction" and len(formulas) != 1:
        raise InputError("expected one formula, not a list")
    if not formulas:
        raise InputError("the list is empty")
    is_open = may_be_open and key == "cumulants" and formulas[-1] == AND_SO_ON
    return Source(key, formulas[:-1] if is_open else formulas, is_open)


def _check_formulas(result: Definition, source: Source) -> None:
    variables = _VARIABLES.get(source.key, {})
    for name in variables.keys() & result.names.keys():
        raise InputError(f"{name!r} is this formula's variable; rename the parameter")
    if source.key in ("cumulants", "moments") and "r" in result.names and len(source.formulas) == 1:
        raise InputError("'r' is this formula's index; rename the parameter, or give a list")
    for r in range(1, len(source.formulas) + 1):
        expr = result.entry(source, r)
        if variables and source.key != "correction" and not expr.has(*variables.values()):
            raise InputError(f"the formula does not depend on {', '.join(list(variables)[:2])}")
        if source is result.population and expr.has(*result.sizes):
            raise InputError("the population may not depend on the size of the sample")
    if source.key in ("function", "correction", "mixture") and len(result.sizes) != 1:
        raise InputError("needs exactly one size")


def _population(value: object, result: Definition) -> Source:
    table = _as_table(value, LAW_KEYS)
    if len(table) != 1:
        raise InputError(f"give exactly one of {', '.join(LAW_KEYS)}")
    [(key, formulas)] = table.items()
    return _source(key, formulas, may_be_open=True)


def _lattice(value: object, result: Definition) -> sympy.Expr:
    step = parse(value, result.names)
    if step.is_nonpositive:
        raise InputError(f"the step must be positive, not {step}")
    return step


def _base(value: object, result: Definition) -> BaseLaw:
    law = as_base_law(value, result.names)
    name, arguments = definition(law)
    if name != "normal" and not arguments:
        raise InputError("give the law with its parameters, such as chi_square(df)")
    if any(argument.has(*result.sizes) for argument in arguments):
        raise InputError("the limiting law may not depend on the size")
    if result.source.key != "correction" and name != "chi_square":
        raise InputError(f"{result.source.key} needs a chi_square base")
    return law


def _support(value: object, result: Definition) -> tuple[sympy.Expr, ...]:
    if len(ends := _as_list(value)) != 2:
        raise InputError("expected two ends, such as [0, inf]")
    return _ends(ends, result.names)


def _positive_numbers(value: object, most: float, what: str) -> list[float]:
    numbers = _as_list(value)
    if numbers and all(type(x) in (int, float, Decimal) for x in numbers):
        floats = [float(Decimal(x)) for x in numbers]
        if all(0 < x <= most for x in floats):
            return floats
    raise InputError(f"expected a list of {what}")


def _domains(value: object, result: Definition) -> tuple[Domain, ...]:
    table = _as_table(value, ("size", "tails", "orders"))
    if len(table) < 3 or not isinstance(table["orders"], Mapping):
        raise InputError("give size, tails and orders, as in tails = [1e-3], orders = {8 = [1000]}")
    with located("size"):
        size = parse(table["size"], result.names, {**FUNCTIONS, "min": (2, sympy.Min)})
    with located("tails"):
        tails = _positive_numbers(table["tails"], 0.5, "probabilities in (0, 0.5]")
    domains = []
    for order, sizes in table["orders"].items():
        with located(f"orders.{order}"):
            sizes = _positive_numbers(sizes, 1e300, "positive sizes")
            if not re.fullmatch("[0-9]{1,4}", str(order)) or len(sizes) != len(tails):
                raise InputError("the key must be an order, with one size for each tail")
        domains.append(Domain(int(order), size, tuple(sorted(zip(sizes, tails, strict=True)))))
    return tuple(sorted(domains, key=lambda domain: domain.order))


_READERS: dict[str, Any] = {
    "name": lambda value, result: _text(value) or result.name,
    "description": lambda value, _: _text(value),
    "population": _population,
    "transform": lambda value, _: _source("transform", value),
    "lattice": _lattice,
    "base": _base,
    "support": _support,
    "domain": _domains,
}
