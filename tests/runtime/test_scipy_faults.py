"""Each fault of SciPy that the built-in laws work round is still there, and cfgen is free of it.

When a case fails on its first assertion, SciPy is mended: the guard of that name in
cfgen/runtime/exact/builtin/ can go, once the modules ask for that release.
"""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose
from scipy import special, stats

from cfgen.generated import noncentral_chi_square as noncentral
from cfgen.generated import poisson
from cfgen.reference.laws import known_law
from cfgen.runtime.exact import builtin
from cfgen.runtime.exact.builtin.correlation import _h_and_log_slope
from cfgen.runtime.exact.builtin.kernels import log_beta
from cfgen.runtime.exact.builtin.noncentral_chi_square import _private_ufunc
from cfgen.system.threads import precision

NONCENTRAL = "noncentral_chi_square"
# By the fault: the law, its parameters, and a probability at which SciPy's quantile is wrong.
QUANTILES = {
    "beta inverse at large shapes": ("beta", (1000, 1e8 + 0.5), 0.9),
    "beta inverse in the tails": ("f", (901, 921), 0.9999988572356444),
    "far F quantiles": ("f", (5, 8), 1e-200),
    "unequal F sizes": ("f", (41, 1e18), 1e-3),
    "far t quantiles": ("student_t", (3,), 1e-200),
    "t near its median": ("student_t", (3,), 0.5 + 2**-30),
    "t(4) near its median": ("student_t", (4,), 0.506),
}
# Likewise, with a point at which its distribution function is wrong.
TAILS = {
    "tiny beta tails": ("f", (3000, 59), 0.03),
    "large beta shapes": ("binomial", (10**10, 0.3), 3e9 - 5e5),
    "whole beta shape": ("beta", (3, 1e9), 3.6e-9),
    "Cauchy tail": ("student_t", (1,), 1e-8),
    "far t tails": ("student_t", (0.5,), -1e200),
    "large gamma shape": ("gamma", (1e6,), 995_000),
    "far noncentral tails": (NONCENTRAL, (15, 210), 0.1),
}
PEERS = {"student_t": stats.t, "binomial": stats.binom, NONCENTRAL: stats.ncx2}


@pytest.fixture(autouse=True)
def _digits():
    with precision(30):
        yield


def three_versions(name, values):
    peer = PEERS.get(name) or getattr(stats, name)
    return peer, import_module(f"cfgen.generated.{name}"), known_law(name, *values)


@pytest.mark.parametrize("fault", QUANTILES)
def test_a_wrong_quantile(fault):
    name, values, q = QUANTILES[fault]
    peer, module, law = three_versions(name, values)
    x = module.ppf(q, *values)
    exact = float(x - (law.cdf(x) - q) / law.pdf(x))
    assert peer.ppf(q, *values) != pytest.approx(exact, rel=1e-13, abs=0)
    assert x == pytest.approx(exact, rel=1e-13, abs=0)


@pytest.mark.parametrize("fault", TAILS)
def test_a_wrong_tail(fault):
    name, values, x = TAILS[fault]
    peer, module, law = three_versions(name, values)
    exact = pytest.approx(float(law.cdf(x)), rel=1e-11, abs=0)
    assert peer.cdf(x, *values) != exact
    assert module.cdf(x, *values) == exact


def test_betaln():
    exact = pytest.approx(float(mp.log(mp.beta(20, 10**7))), abs=1e-11)
    assert special.betaln(20, 1e7) != exact
    assert log_beta(np.float64(20), np.float64(1e7)) == exact


def test_hyp2f1():
    exact = pytest.approx(float(mp.hyp2f1(0.5, 0.5, 200, 0.99)), rel=1e-14)
    assert special.hyp2f1(0.5, 0.5, 200, 0.99) != exact
    assert _h_and_log_slope(np.array([0.99]), 200)[0].item() == exact


def test_noncentral_overflow():
    with pytest.raises(OverflowError):
        stats.ncx2.sf(1e-8, 5, 400)
    assert noncentral.sf(1e-8, 5, 400) == 1


def test_every_named_fault_has_its_case():
    source = "".join(path.read_text("utf-8") for path in Path(builtin.__file__).parent.glob("*.py"))
    named = set(re.findall(r'# SciPy fault "(.+?)"', source))
    assert named == {*QUANTILES, *TAILS, "betaln", "hyp2f1", "noncentral overflow"}


@pytest.fixture
def private_ufuncs():
    _private_ufunc.cache_clear()
    yield special._ufuncs
    _private_ufunc.cache_clear()


@pytest.mark.parametrize("function", ["sf", "isf", "pdf"])
@pytest.mark.parametrize("change", ["gone", "other order", "other arguments"])
def test_a_private_ufunc_may_change(private_ufuncs, monkeypatch, function, change):
    name, points = f"_ncx2_{function}", np.array([0.01, 0.3] if function == "isf" else [2.0, 9.0])
    ufunc, expected = getattr(private_ufuncs, name), getattr(stats.ncx2, function)(points, 5, 2)
    assert _private_ufunc(function) is ufunc
    _private_ufunc.cache_clear()
    if change == "gone":
        monkeypatch.delattr(private_ufuncs, name)
    elif change == "other order":
        monkeypatch.setattr(private_ufuncs, name, lambda x, df, nc: ufunc(x, nc, df))
    else:
        monkeypatch.setattr(private_ufuncs, name, lambda x, df: x)
    assert_allclose(getattr(noncentral, function)(points, 5, 2), expected, rtol=1e-12)


def test_a_discrete_law_outlives_the_hook_that_make_distribution_reads(monkeypatch):
    monkeypatch.setattr(stats, "make_distribution", lambda law: law._renamed_shape_info())
    with pytest.warns(RuntimeWarning, match="no longer takes a discrete Law.*_renamed_shape_info"):
        law = poisson.Law()
    assert law(3).cdf(2) == pytest.approx(8.5 * np.exp(-3))
