"""The library in several threads at once."""

import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest

import cfgen


@pytest.fixture(autouse=True)
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.mark.slow
def test_each_thread_gets_its_digits_and_mpmath_keeps_its_precision():
    logs = cfgen.Statistic(size="n", parameters="k", cgf="n*(loggamma(k + t) - loggamma(k))")
    expansion, values = cfgen.inverse(2, of=logs), {"n": 10, "k": Fraction(7, 3)}

    def work(digits):
        return expansion.evaluate(expansion.base_quantile("0.9", values, digits), values, digits)

    alone, seen = {digits: work(digits) for digits in (15, 100)}, set()
    with ThreadPoolExecutor(4) as pool:
        results = {pool.submit(work, digits): digits for digits in [15, 100] * 6}
        while not all(result.done() for result in results):
            seen.add(mpmath.mp.prec)
    assert seen == {53}
    assert all(result.result() == alone[digits] for result, digits in results.items())
    assert alone[100].bc > 320 and type(alone[100]) is mpmath.mpf


def test_threads_may_share_an_expansion_that_is_still_to_be_built():
    keys = {"size": "n", "cgf": "-n*log(1 - t/n)", "transform": "erf(x) + log(1 + x)"}
    expected = cfgen.inverse(3, of=cfgen.Statistic(**keys))
    shared = cfgen.inverse(3, of=cfgen.Statistic(**keys))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(shared.adjustment, (1, 2, 3))) == [
            *map(expected.adjustment, (1, 2, 3))
        ]
    assert mpmath.mp.prec == 53
