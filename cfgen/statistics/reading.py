"""Check the keys of a statistic file, and put them in a ``Definition``."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy

from cfgen.algebra.formula import parse
from cfgen.algebra.functions import FUNCTIONS, steep_exp
from cfgen.errors import InputError, located, unknown
from cfgen.laws import base as laws
from cfgen.statistics.definition import Definition
from cfgen.statistics.domains import read_domains
from cfgen.statistics.parameters import read_parameters
from cfgen.statistics.sources import KINDS, kind_of
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.stored import normal_form, plain_keys
from cfgen.statistics.syntax import IN_X
from cfgen.statistics.values import as_ends, as_line, as_list
from cfgen.system.files import check_format_version

FORMAT_VERSION = 1
# A density with no size may be uniform, or have a very narrow peak.
_ANY_DENSITY = replace(IN_X, functions={**FUNCTIONS, "exp": (1, steep_exp)}, may_be_constant=True)
_EXCLUSIVE = [
    ("lattice", "transform"),
    ("lattice", "base"),
    ("transform", "base"),
    ("lattice", "density"),
]


def define(keys: Mapping[str, Any], place: str, is_builtin: bool = False) -> Definition:
    """Check a statistic's keys. ``place`` names its file in messages."""
    with located(place):
        check_format_version(keys, FORMAT_VERSION)
        kind = _chosen_kind(keys)
        for first, second in _EXCLUSIVE:
            if first in keys and second in keys:
                raise InputError(f"{first}: cannot be combined with {second}")
        is_law = kind.key == "density" and "size" not in keys
        for key in ("base", "centre", "spread", "domain") if is_law else ():
            if key in keys:
                raise InputError(f"{key}: is for a series, which needs the key size")
        parameters = read_parameters(keys, may_lack_size=is_law)
        with located(kind.key):
            names = {parameter.symbol.name: parameter.symbol for parameter in parameters}
            syntax = _ANY_DENSITY if is_law else kind.syntax
            source = syntax.read(kind.key, keys[kind.key], names)
        result = Definition("statistic", parameters, source, is_builtin=is_builtin)
        for key, read in _READERS.items():
            if key in keys:
                with located(key):
                    result = replace(result, **{key: read(keys[key], result)})
        result = kind.read(replace(result, keys=plain_keys(keys)))
    companions = {key: result.keys[key] for key in kind.companions if key in keys}
    return replace(result, companions=normal_form(companions), place=place)


def _chosen_kind(keys: Mapping[str, Any]) -> SourceKind:
    """The one kind of source that the keys give. Every other key has to go with it."""
    sources = list(dict.fromkeys(kind.key for kind in KINDS))
    companions = [key for kind in KINDS for key in kind.companions]
    known = {*sources, *companions, *_READERS, *_OTHER_KEYS}
    for key in keys:
        if key not in known:
            raise unknown("key", key, known)
    given = [key for key in sources if key in keys]
    # A key that any statistic may have is the source only where there is no other.
    given = [key for key in given if key not in _READERS] or given
    if len(given) != 1:
        found = f"found {' and '.join(given)}" if given else "found none"
        raise InputError(f"give exactly one of the keys {', '.join(sources)}; {found}")
    [source] = given
    kind = kind_of(source, keys)
    if kind.with_base and "base" not in keys:
        raise InputError(f'{source}: needs the key base, such as base = "chi_square(df)"')
    if "base" in keys and not kind.with_base:
        partners = ", ".join(other.key for other in KINDS if other.with_base)
        raise InputError(f"base: goes with {partners}, and not with {source}")
    for key in companions:
        if key in keys and key not in kind.companions:
            partners = ", ".join(dict.fromkeys(k.key for k in KINDS if key in k.companions))
            raise InputError(f"{key}: goes only with {partners}")
    return kind


def _positive(value: object, result: Definition) -> sympy.Expr:
    expr = parse(value, result.names)
    if expr.is_nonpositive:
        raise InputError(f"must be positive, not {expr}")
    return expr


def _base(value: object, result: Definition) -> laws.BaseLaw:
    law = laws.as_base_law(value, result.names)
    name, arguments = laws.name_and_arguments(law)
    if name != "normal" and not arguments:
        raise InputError("give the law with its parameters, such as chi_square(df)")
    if any(argument.has(*result.sizes) for argument in arguments):
        raise InputError("the limiting law may not depend on the size")
    return law


def _support(value: object, result: Definition) -> tuple[sympy.Expr, ...]:
    if len(ends := as_list(value)) != 2:
        raise InputError("expected two ends, such as [0, inf]")
    return as_ends(ends, result.names)


def _density(value: object, result: Definition) -> sympy.Expr:
    syntax = IN_X if result.sizes else _ANY_DENSITY
    return syntax.entry(syntax.read("density", value, result.names), result.names)


# Each reads the key of its name into the field of that name.
_READERS: dict[str, Callable[[Any, Definition], Any]] = {
    "name": lambda value, result: as_line(value) or result.name,
    "description": lambda value, _: as_line(value),
    "transform": lambda value, result: IN_X.read("transform", value, result.names),
    "lattice": _positive,
    "base": _base,
    "support": _support,
    "domain": read_domains,
    "density": _density,
    "centre": lambda value, result: parse(value, result.names),
    "spread": _positive,
}
_OTHER_KEYS = ("format_version", "size", "parameters", "ranges", "integers")
