"""An expansion as text to read, and as JSON."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import Any

import sympy

from cfgen.algebra.partitions import lambda_divisor
from cfgen.algebra.tidy.products import ONE, Factor, Product, Sum, summands
from cfgen.laws.catalogue import LAWS
from cfgen.rendering import wording
from cfgen.rendering.environment import render
from cfgen.tables import Table, Term, difference_symbol
from cfgen.typeset.forms import TermsForm, forms_of
from cfgen.typeset.where import Let

FORMAT_VERSION = 1


def _power(base: sympy.Expr, exponent: Fraction | int) -> str:
    text = str(base)
    if exponent == Fraction(1, 2):
        return f"sqrt({text})"
    if not (base.is_Symbol or base.is_Function or (base.is_Integer and base > 0)):
        text = f"({text})"
    return text + _script(exponent)


def _script(exponent: Fraction | int) -> str:
    if exponent == 1:
        return ""
    return f"**{exponent}" if exponent.denominator == 1 else f"**({exponent})"


def _product(number: int, factors: Sequence[str]) -> str:
    return "*".join(factors if number == 1 and factors else [str(number), *factors])


def _term_text(term: Term) -> str:
    """A term with its sign and lambda_pi, as SymPy reads it."""
    content = term.content / lambda_divisor(term.parts)
    above = [_power(difference_symbol(s), term.parts.count(s)) for s in dict.fromkeys(term.parts)]
    above += [_power(base, exponent) for base, exponent in term.factors if exponent > 0]
    below = [_power(base, -exponent) for base, exponent in term.factors if exponent < 0]
    monomials = []
    for exponents, c in term.monomials:
        powers = [_power(g, e) for g, e in zip(term.generators, exponents, strict=True) if e]
        monomials.append(("- " if c < 0 else "+ ") + _product(abs(c), powers))
    polynomial = " ".join(monomials).removeprefix("+ ")
    if polynomial != "1":
        above.append(f"({polynomial})" if len(monomials) > 1 else polynomial)
    return _quotient(content.numerator, above, content.denominator, below)


def _quotient(numerator: int, above: Sequence[str], denominator: int, below: Sequence[str]) -> str:
    """A quotient of products, with its sign."""
    text = ("- " if numerator < 0 else "+ ") + _product(abs(numerator), above)
    divisor = _product(denominator, below)
    if divisor == "1":
        return text
    return f"{text}/({divisor})" if len(below) + (denominator > 1) > 1 else f"{text}/{divisor}"


def _factor_text(base: Sum | sympy.Expr, exponent: Fraction) -> str:
    if isinstance(base, Sum):
        return f"({_sum_text(base.terms)}){_script(exponent)}"
    return str(base) + _script(exponent) if base.is_NumberSymbol else _power(base, exponent)


def _factor_texts(factors: Sequence[Factor]) -> list[str]:
    """The factors one by one, but for the square roots, which share one sign."""
    roots = tuple((base, ONE) for base, exponent in factors if exponent == Fraction(1, 2))
    others = [_factor_text(*factor) for factor in factors if factor[1] != Fraction(1, 2)]
    return [f"sqrt({_whole_text(Product(ONE, roots))})", *others] if roots else others


def _signed_text(product: Product) -> str:
    above, below = ((int(half.number), _factor_texts(half.factors)) for half in product.halves())
    return _quotient(*above, *below)


def _sum_text(terms: Sequence[Product]) -> str:
    text = " ".join(map(_signed_text, terms)).removeprefix("+ ")
    return "-" + text[2:] if text.startswith("- ") else text


def _whole_text(product: Product) -> str:
    return _sum_text(summands(product))


def _as_derived(table: Table) -> dict[str, Any]:
    """The series as the engine holds it, which is quick at any order."""
    subject, base = table.subject, table.base
    return {
        "adjustments": ((m, map(_term_text, table.terms(m))) for m in range(1, table.order + 1)),
        "scale": (subject.mean, subject.deviation) if subject else (0, 1),
        "base_scale": (base.mean, base.deviation),
        "base": wording.base_name(base),
        "functions": ("Phi", "phi"),
        "degrees": "",
        "where": [],
    }


def _as_arranged(form: TermsForm) -> dict[str, Any]:
    table = form.table
    scale = (table.subject.mean, table.subject.deviation) if table.subject else sympy.S((0, 1))
    base = table.base
    if LAWS[base.name].parameters:
        base = replace(base, arguments=tuple(form.written(a).as_expr() for a in base.arguments))
    products = [(m, factor * polynomial) for m, factor, polynomial in form.rows()]
    entries, _ = form.needed(product for _, product in products)
    rows = groupby(products, key=lambda row: row[0])
    return {
        "adjustments": [(m, [_signed_text(term) for _, term in terms]) for m, terms in rows],
        "scale": [_whole_text(form.written(expr)) for expr in scale],
        "base_scale": list(map(_whole_text, form.base_scale)),
        "base": wording.base_name(base),
        "functions": ("Phi", "phi") if base.name == "normal" else ("G", "g"),
        "degrees": str(base.arguments[0]) if form.is_mixture else "",
        "where": [(name.name, _whole_text(value)) for name, value in entries.items()],
    }


def _length(body: dict[str, Any]) -> int:
    terms = (term for _, terms in body["adjustments"] for term in terms)
    return sum(map(len, terms)) + sum(len(name + value) for name, value in body["where"])


def as_text(table: Table, form: str = "terms", let: Let = None) -> Iterator[str]:
    """The expansion, one term to a line, and then its "where" list."""
    if form == "terms" and not let:
        body = _as_derived(table)
    else:
        body = min(map(_as_arranged, forms_of(table, form, let=let)), key=_length)
    return render("text/expansion.txt.j2", table=table, title=wording.title(table), **body)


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
