import pytest
from flint import fmpq_mpoly_ctx

from cfgen.algebra import polynomials
from cfgen.errors import InputError

A, B, C = fmpq_mpoly_ctx.get(("a", "b", "c"), "lex").gens()


def test_a_product_in_pieces_is_the_product(monkeypatch):
    monkeypatch.setattr(polynomials, "_SAFE_TERMS", 50)
    left, right = (A - B / 3 + C**2 + 1) ** 5, (A + B - 2 * C) ** 4
    assert polynomials.product(left, right) == left * right
    assert polynomials.power(right, 7) == right**7


@pytest.mark.slow
def test_a_product_past_the_limit_on_memory_is_refused(monkeypatch):
    monkeypatch.setenv("CFGEN_MEMORY_GB", "0.1")
    with pytest.raises(InputError, match="CFGEN_MEMORY_GB"):
        polynomials.product((A + B + 1) ** 100, (C + 1) ** 500)


def test_a_high_power_of_a_generator_is_not_split():
    content, found = polynomials.factors(3 * A**5 * (A**998 * B - 1) * (A**998 + 1) * (C**2 - 1))
    assert content == 3
    expected = [(A, 5), (A**998 * B - 1, 1), (A**998 + 1, 1), (C - 1, 1), (C + 1, 1)]
    assert sorted(found, key=str) == sorted(expected, key=str)
