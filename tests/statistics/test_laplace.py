"""A density alone, against the same law described another way."""

import random

import pytest
import sympy
from mpmath import mp

import cfgen
from cfgen import Statistic

POSITIVE = [0, "inf"]
LOG_GAMMA = "loggamma(n + t) - loggamma(n)"
LOG_ODDS = "loggamma(a + t) + loggamma(b - t) - loggamma(a) - loggamma(b)"
MIDDLE = {"density": "(x*(1 - x))^((n - 1)/2)", "support": [0, 1]}
MU = {"parameters": "mu", "ranges": {"mu": "(0, inf)"}}
INVERSE_GAUSSIAN = {"density": "x^(-3/2)*exp(-n*(x - mu)^2/(2*mu^2*x))", "support": POSITIVE}


def series(order, **keys):
    return cfgen.inverse(order, of=Statistic(**{"size": "n", **keys})).as_expr()


def agree(first, second):
    point = {s: sympy.Rational(j + 7, 5) for j, s in enumerate(sorted(first.free_symbols, key=str))}
    return abs((first.xreplace(point) - second.xreplace(point)).evalf(40, maxn=60)) < 1e-30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("density", "other"),
    [
        ({"density": "x^(n - 1)*exp(-x)", "support": POSITIVE}, {"cgf": "-n*log(1 - t)"}),
        ({"density": "x^(n - 1)*exp(-n^2*x)", "support": POSITIVE}, {"cgf": "-n*log(1 - t/n^2)"}),
        ({"density": "exp(n*x - exp(x))"}, {"cgf": LOG_GAMMA}),
        (
            {"density": "x^(2*n - 1)*exp(-x^2)", "support": POSITIVE},
            {"cgf": "-n*log(1 - t)", "transform": "sqrt(x)"},
        ),
        (
            {**MU, **INVERSE_GAUSSIAN},
            {**MU, "cgf": "n/mu*(1 - sqrt(1 - 2*mu^2*t/n))"},
        ),
        (
            {"density": "exp(-n^2*(x - 1 - 1/sqrt(n))^2/2)"},
            {"cgf": "(1 + 1/sqrt(n))*t + t^2/(2*n^2)"},
        ),
        (
            {"density": "(1/4 - atan(x)^2/pi^2)^((n - 1)/2)/(1 + x^2)"},
            {**MIDDLE, "transform": "tan(pi*(x - 1/2))"},
        ),
        (
            {"density": "(1 - erf(x)^2)^((n - 1)/2)*exp(-x^2)"},
            {**MIDDLE, "transform": "erfinv(2*x - 1)"},
        ),
        (
            {"size": ["a", "b"], "density": "x^(a - 1)*(1 - x)^(b - 1)", "support": [0, 1]},
            {"size": ["a", "b"], "cgf": LOG_ODDS, "transform": "1/(1 + exp(-x))"},
        ),
    ],
    ids=lambda keys: keys.get("density", ""),
)
def test_the_series_is_that_of_another_description(density, other):
    assert agree(series(6, **density), series(6, **other))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [cfgen.normalizing, cfgen.distribution, cfgen.density])
def test_wisharts_route_to_z_gives_the_series_of_its_cgf(kind):
    z = Statistic(size=["n1", "n2"], density="exp(n1*x)/(n2 + n1*exp(2*x))^((n1 + n2)/2)")
    assert kind(6, of=z).adjustment(6) == kind(6, of="fisher_z").adjustment(6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_random_density_against_quadrature(seed):
    a, b, c = random.Random(seed).sample(range(-4, 5), 3)
    exponent = f"-n*(x^2/2 + ({a})*x^3/9 + x^4) + ({b})*sin(x) + ({c})*x^2/4"
    expansion = cfgen.distribution(4, of=Statistic(size="n", density=f"exp({exponent})"))

    def error(n):
        def density(w):
            x = w / mp.sqrt(n)
            return mp.exp(-n * (x**2 / 2 + a * x**3 / 9 + x**4) + b * mp.sin(x) + c * x**2 / 4)

        below, above = mp.quad(density, [-15, -4, 1]), mp.quad(density, [1, 4, 15])
        return expansion.evaluate(1 / mp.sqrt(n), {"n": n}, digits=25) - below / (below + above)

    with mp.workdps(25):
        assert abs(error(10**4) / error(10**6)) > 10**5 / 2


@pytest.mark.slow
def test_centre_says_where_the_mode_lies():
    density = "exp(-n*(exp(x) + x^2/2 - (e + 1)*x))"
    with pytest.raises(ValueError, match="give it as centre"):
        series(2, density=density)
    shifted = series(2, density="exp(-n*(e*exp(x) + x^2/2 - e*x))")
    assert agree(series(2, density=density, centre=1), shifted + 1)
    assert agree(series(2, density=density, transform="3*x", centre=3), 3 * shifted + 3)


def test_a_mode_that_can_leave_the_support_gets_a_warning():
    keys = {"parameters": "m", "density": "exp(-n*(x - m)^2)", "support": POSITIVE}
    with pytest.warns(UserWarning, match="about m, which for some values .* is not the mode"):
        unbounded = series(2, **keys)
    assert series(2, ranges={"m": "(0, inf)"}, **keys) == unbounded


@pytest.mark.slow
def test_the_higher_of_two_modes_is_taken():
    assert series(0, density="exp(-n*((x^2 - 1)^2 + x^3/3 - x))").subs("u", 0) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"density": "exp(-n*x)", "support": POSITIVE}, "no interior mode"),
        ({"density": "exp(-n*x^2)", "support": POSITIVE}, "no interior mode"),
        ({"density": "exp(n*(x^3/3 - x^2/2))", "support": [-1, 5]}, "no interior mode"),
        ({"density": "exp(n*x^2)", "support": [-1, 1]}, "no interior mode"),
        ({"density": "exp(-n*x^4)"}, "no interior mode"),
        ({"density": "exp(-n*abs(x))"}, "no interior mode"),
        ({"density": "exp(-n*(x^2 - 1)^2 + x)"}, "it has several modes"),
        ({"density": "product(j, 1, n, 1/(j + x^2))"}, "a sum or product that holds x needs"),
        ({"density": "exp(-sqrt(n)*x^2)"}, "the variance must grow or fall as a whole power"),
        ({"density": "1/(1 + n*x^2)"}, "the variable has no normal limit"),
        ({"density": "exp(-x^2 - x^4)"}, "the variable has no normal limit"),
        ({"parameters": "mu", **INVERSE_GAUSSIAN}, "the mode is -mu or mu, .* give their ranges"),
    ],
    ids=str,
)
def test_bad_input(keys, message):
    with pytest.raises(ValueError, match=f"^statistic: density: {message}"):
        series(2, **keys)


@pytest.mark.slow
def test_a_root_of_powers_that_grow():
    density = "sqrt((n1*x)^n1*n2^n2/(n1*x + n2)^(n1 + n2))/x"
    found = series(3, size=["n1", "n2"], density=density, support=POSITIVE)
    assert agree(found, cfgen.inverse(3, of="f").as_expr())


def test_a_periodic_density_needs_its_support():
    with pytest.raises(ValueError, match="density: it is periodic; give one period as support"):
        series(2, density="exp(n*cos(x))")


@pytest.mark.slow
@pytest.mark.parametrize("density", ["x^(n - 1)*exp(-x)", "(1 - x^2)^n", "exp(-n*log(x)^2)"])
def test_a_forgotten_support_gets_a_warning(density):
    with pytest.warns(UserWarning, match="not real on the whole line; give the key support"):
        series(0, density=density)
