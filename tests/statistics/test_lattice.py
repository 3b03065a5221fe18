"""Where a discrete statistic's lattice lies."""

import pytest
import sympy
from scipy import stats

import cfgen
from cfgen import Statistic
from cfgen.statistics.lattice import lattice_origin
from cfgen.statistics.statistic import as_definition

CENTRED = "n*log((1 - p)*exp(-p*t) + p*exp((1 - p)*t))"


def origin(**keys):
    return lattice_origin(as_definition(Statistic(size="n", parameters="p", **keys)))


@pytest.mark.parametrize(
    ("cgf", "step", "expected"),
    [
        (CENTRED, 1, "-n*p"),
        ("n*log(cosh(t))", 2, "n"),
        ("n*log((3 + exp(t/n))/4)", "1/n", "0"),
        ("n*log(p*exp(t)/(1 - (1 - p)*exp(t)))", 1, "n"),
        ("n*log(p/(1 - (1 - p)*exp(-t)))", 1, "0"),
        ("n*(cosh(t) - 1) + p*t", 1, "p"),
        ("n*(exp(exp(t) - 1) - 1)", 1, "0"),
        ("log(((1 + exp(t))/2)^n) + t/3", 1, "1/3"),
        ("sum(j, 1, n, log(cosh(j*t/2)))", 1, "n*(n + 1)/4"),
        ("sum(j, 1, n, log((exp(j*t) - 1)/(j*(exp(t) - 1))))", 1, "0"),
    ],
)
def test_the_cgf_reveals_the_origin(cgf, step, expected):
    assert sympy.expand(origin(cgf=cgf, lattice=step) - sympy.sympify(expected)) == 0


@pytest.mark.parametrize(
    "keys",
    [{"cgf": "n*t^2/2"}, {"cgf": "n*log((1 + exp(t) + exp(p*t))/3)"}, {"cumulants": "n + 0*r"}],
    ids=str,
)
def test_an_origin_that_nothing_reveals_is_asked_for(keys):
    with pytest.warns(UserWarning, match="lattice: .* give the key support"):
        cfgen.inverse(0, of=Statistic(size="n", parameters="p", lattice=1, **keys))
    assert origin(lattice=1, support=["-inf", "n/2"], **keys) == sympy.sympify("n/2")


@pytest.mark.slow
def test_a_centred_binomials_module_keeps_to_its_lattice(generate):
    text = f'size = "n"\nparameters = "p"\nranges.p = "(0, 1)"\nlattice = 1\ncgf = "{CENTRED}"'
    module = generate(4, toml=text)
    assert module.ppf(0.9, 11, 0.3, order=4) == pytest.approx(stats.binom.ppf(0.9, 11, 0.3) - 3.3)
    assert module.pdf(0.7, 11, 0.3, order=4) == pytest.approx(stats.binom.pmf(4, 11, 0.3), abs=1e-3)
