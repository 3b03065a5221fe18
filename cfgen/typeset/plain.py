"""An expansion as text to read, and as JSON."""

import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import sympy

from cfgen.algebra.partitions import lambda_divisor
from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.tables import Table, Term, difference_symbol

FORMAT_VERSION = 1


def _power(base: sympy.Expr, exponent: Fraction | int) -> str:
    text = str(base)
    if exponent == Fraction(1, 2):
        return f"sqrt({text})"
    if not (base.is_Symbol or base.is_Function or (base.is_Integer and base > 0)):
        text = f"({text})"
    if exponent == 1:
        return text
    return f"{text}**{exponent}" if exponent.denominator == 1 else f"{text}**({exponent})"


def _product(number: int, factors: Sequence[str]) -> str:
    return "*".join(factors if number == 1 and factors else [str(number), *factors])


def _term_text(term: Term) -> str:
    """A term with its sign and lambda_pi, as SymPy reads it."""
    content = term.content / lambda_divisor(term.parts)
    above = [_power(difference_symbol(s), term.parts.count(s)) for s in dict.fromkeys(term.parts)]
    above += [_power(base, exponent) for base, exponent in term.factors if exponent > 0]
    below = [_power(base, -exponent) for base, exponent in term.factors if exponent < 0]
    summands = []
    for exponents, c in term.monomials:
        powers = [_power(g, e) for g, e in zip(term.generators, exponents, strict=True) if e]
        summands.append(("- " if c < 0 else "+ ") + _product(abs(c), powers))
    polynomial = " ".join(summands).removeprefix("+ ")
    if polynomial != "1":
        above.append(f"({polynomial})" if len(summands) > 1 else polynomial)
    text = ("- " if content < 0 else "+ ") + _product(abs(content.numerator), above)
    divisor = _product(content.denominator, below)
    if divisor == "1":
        return text
    return (
        f"{text}/({divisor})" if len(below) + (content.denominator > 1) > 1 else f"{text}/{divisor}"
    )


def as_text(table: Table) -> Iterator[str]:
    """The expansion, one term to a line."""
    return render(
        "text/expansion.txt.j2",
        table=table,
        title=wording.title(table),
        base=wording.base_name(table.base),
        adjustments=((m, map(_term_text, table.terms(m))) for m in range(1, table.order + 1)),
    )


def _ratio(number: Fraction) -> list[int]:
    return [number.numerator, number.denominator]


def _term_record(m: int, term: Term) -> dict[str, Any]:
    return {
        "adjustment": m,
        "partition": term.parts,
        "divisor": lambda_divisor(term.parts),
        "content": _ratio(term.content),
        "factors": [[str(base), _ratio(exponent)] for base, exponent in term.factors],
        "generators": list(map(str, term.generators)),
        "monomials": [[c, exponents] for exponents, c in term.monomials],
    }


def as_json(table: Table) -> Iterator[str]:
    """The expansion in exact integers. docs/reference.md describes the format."""
    subject, base = table.subject, table.base
    head = {
        "format_version": FORMAT_VERSION,
        "conventions": wording.CONVENTIONS[0],
        "kind": table.kind,
        "order": table.order,
        "standardized": table.standardized,
        "variable": table.variable.name,
        "parameters": [parameter.symbol.name for parameter in table.parameters],
        "statistic": subject
        and {
            "name": subject.name,
            "mean": str(subject.mean),
            "deviation": str(subject.deviation),
            "lattice": subject.lattice and str(subject.lattice),
        },
        "base": {
            "law": wording.base_name(base),
            "mean": str(base.mean),
            "deviation": str(base.deviation),
        },
    }
    return render(
        "text/expansion.json.j2",
        head={key: json.dumps(value) for key, value in head.items()},
        terms=(json.dumps(_term_record(m, term)) for m, term in table.rows()),
    )
