"""Text and JSON, read back and compared with the engine."""

import json
import math

import pytest
import sympy

import cfgen

CASES = [
    ("inverse", 5, {}, []),
    ("normalizing", 3, {"standardized": False}, ["--full"]),
    ("inverse", 2, {"about": "generic"}, ["--about", "generic"]),
    ("density", 2, {"about": "chi_square(df)"}, ["--about", "chi_square(df)"]),
    ("distribution", 3, {"of": "binomial"}, ["--of", "binomial"]),
    ("inverse", 3, {"of": "f"}, ["--of", "f"]),
    ("inverse", 4, {"of": "wilks"}, ["--of", "wilks"]),
    ("inverse", 0, {}, []),
]


def assert_same(found, expected):
    symbols = sorted(found.free_symbols | expected.free_symbols, key=str)
    point = {symbol: sympy.Rational(i + 2, 23) for i, symbol in enumerate(symbols)}
    assert abs((found - expected).xreplace(point).evalf(50)) < 1e-40


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "order", "recipe", "flags"), CASES)
def test_text_reads_back(cfgen_command, kind, order, recipe, flags):
    text = cfgen_command("derive", kind, "--order", order, *flags).out
    formula = " ".join(line.partition("#")[0] for line in text.splitlines()).partition("=")[2]
    series = getattr(cfgen, kind)(order, **recipe)
    total = sum(map(series.adjustment, range(1, order + 1)), sympy.S.Zero)
    phi, cdf = sympy.symbols("phi Phi")
    expected = {"distribution": cdf + phi * total, "density": phi * (1 + total)}
    assert_same(sympy.sympify(formula), expected.get(kind, series.variable + total))


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "order", "recipe", "flags"), CASES)
def test_json_reads_back(cfgen_command, kind, order, recipe, flags):
    text = cfgen_command("derive", kind, "--order", order, *flags, "--format", "json").out
    data = json.loads(text, parse_float=lambda number: pytest.fail(f"{number} is not exact"))
    assert (data["format_version"], data["kind"], data["order"]) == (1, kind, order)
    adjustments = dict.fromkeys(range(1, order + 1), sympy.S.Zero)
    for term in data["terms"]:
        generators = sympy.sympify(term["generators"])
        value = sum(c * math.prod(map(pow, generators, powers)) for c, powers in term["monomials"])
        value *= sympy.Rational(*term["content"]) / term["divisor"]
        value *= math.prod(sympy.sympify(base) ** sympy.Rational(*e) for base, e in term["factors"])
        value *= math.prod(sympy.Symbol(f"lambda{part}") for part in term["partition"])
        adjustments[term["adjustment"]] += value
    series = getattr(cfgen, kind)(order, **recipe)
    for m, found in adjustments.items():
        assert_same(found, series.adjustment(m))
