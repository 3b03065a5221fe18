"""Seeded random statistics of every source, with values at which their series are real.

A maker returns the keys of a statistic file, and the interval from which each parameter is drawn.
"""

import json
import random
from typing import NamedTuple

POSITIVE, SHARE = (0.3, 6.0), (0.03, 0.97)
RANGES = {POSITIVE: "(0, inf)", SHARE: "(0, 1)"}


class Case(NamedTuple):
    toml: str
    order: int
    about: str | None
    values: list[dict[str, float]]


def signed(draw):
    """An interval on one side of zero, which no range reveals."""
    return draw.choice([(0.2, 3.0), (-3.0, -0.2)])


def population(draw):
    """A cgf, and its parameters."""
    return draw.choice(
        [
            ("log(1 - p + p*exp(t))", {"p": SHARE}),
            ("-a*log(1 - b*t)", {"a": POSITIVE, "b": signed(draw)}),
            ("(a - b)*(exp(t) - 1)", {"a": (3.1, 6.0), "b": (-3.0, 3.0)}),
            ("a*b*(exp(t) - 1)", dict.fromkeys("ab", signed(draw))),
            ("-a*(exp(b*t) - 1)", {"a": (-5.0, -0.5), "b": signed(draw)}),
            ("a*(log(p) - log(1 - (1 - p)*exp(t)))", {"a": POSITIVE, "p": SHARE}),
            ("a*(1 - sqrt(1 - 2*b*t)) + t", {"a": POSITIVE, "b": signed(draw)}),
            ("loggamma(a + b*t) - loggamma(a)", {"a": POSITIVE, "b": signed(draw)}),
            ("a*(exp(t) - 1) + b*(exp(-t) - 1)", {"a": (3.5, 6.0), "b": (0.3, 3.0)}),
            ("b*t + exp(a)*t^2/2 - log(1 - b*t)", {"a": signed(draw), "b": signed(draw)}),
        ]
    )


def transform(draw):
    """A function that is smooth and monotone about any point but 0, and its parameters."""
    return draw.choice(
        [
            ("c*x + x^3*c^3", {"c": signed(draw)}),
            ("exp(c*x/20)", {"c": signed(draw)}),
            ("1/x", {}),
            ("c - log(x^2)", {"c": signed(draw)}),
            ("atan(c*x)", {"c": signed(draw)}),
            ("(x^2)^(1/3)", {}),
            ("asinh(x)/(c - 4)", {"c": signed(draw)}),
            ("x*gamma(c + 1)/gamma(c + 1/2)", {"c": (1.0, 400.0)}),
            ("erf(0.07071067811865476*x)*c", {"c": signed(draw)}),
            ("x/sqrt(x^2 + c^2)", {"c": signed(draw)}),
        ]
    )


def cgf(draw):
    formula, intervals = population(draw)
    return {"cgf": f"n*({formula})"}, intervals


def transformed(draw):
    (formula, intervals), (function, more) = population(draw), transform(draw)
    of_mean = formula.replace("sqrt", "SQRT").replace("t", "(t/n)").replace("SQRT", "sqrt")
    return {"cgf": f"n*({of_mean})", "transform": function}, intervals | more


def two_sizes(draw):
    formula, intervals = population(draw)
    other = draw.choice(["-m*log(1 + c*t)", "m*(exp(c*t) - 1)", "m*c^2*t^2/2"])
    return {"size": ["n", "m"], "cgf": f"n*({formula}) + {other}"}, intervals | {"c": signed(draw)}


def lattice(draw):
    formula = draw.choice(["log(1 - p + p*exp(2*t))", "p*(exp(2*t) - 1)", "p*(cosh(2*t) - 1)"])
    return {"cgf": f"n*{formula}", "lattice": 2}, {"p": SHARE}


def weighted_sum(draw):
    keys = {"cgf": "sum(j, 1, n, log(1 - p + p*exp(b*j*t)))"}
    if draw.random() < 0.5:
        spread = "abs(b)*sqrt(p*(1 - p)*n*(n + 1)*(2*n + 1)/6)"
        keys |= {"centre": "b*p*n*(n + 1)/2", "spread": spread}
    return keys, {"p": SHARE, "b": signed(draw)}


def cumulants(draw):
    formula = draw.choice(["n*(a^r + b^r)", "n*b^r*factorial(r - 1) + a", "n^(1 - r)*(a - 4)^r"])
    return {"cumulants": formula}, {"a": signed(draw), "b": signed(draw)}


def moments(draw):
    formula = draw.choice(["b^r*gamma(n*a + r)/gamma(n*a)", "b^r*gamma(n + r/2)/gamma(n)*a^r"])
    return {"moments": formula}, {"a": POSITIVE, "b": signed(draw)}


def function(draw):
    formula = draw.choice(["m1", "m2 - m1^2", "c*m1/sqrt(m2)", "log(m2)/c", "m1^3"])
    source, intervals = draw.choice(
        [
            ({"moments": "gamma(1 + r/a)"}, {"a": (0.7, 4.0)}),
            ({"moments": "exp(r^2*p/2)*b^r"}, {"p": SHARE, "b": signed(draw)}),
            ({"cgf": "-a*log(1 - b*t)"}, {"a": POSITIVE, "b": signed(draw)}),
            ({"law": "uniform(a, b)"}, {"a": (-3.0, -2.0), "b": (-1.0, 1.0)}),
        ]
    )
    return {"function": formula, "population": source}, intervals | {"c": signed(draw)}


def several_means(draw):
    pairs = {"variables": ["X", "Y"], "law": "bivariate_normal(b)"}
    samples = [
        {"size": "n", "variables": ["X"], "law": "normal(b, a)"},
        {"size": "m", "variables": ["Y"], "law": "exponential(a)"},
    ]
    welch = "(mean(X) - mean(Y) - b + 1/a)/sqrt(var(X)/n + var(Y)/m)"
    keys = draw.choice(
        [
            {"function": "corr(X, Y)*a", "population": pairs},
            {"function": "cov(X, Y)/var(X) + a*mean(Y)", "population": pairs},
            {"function": "mean(X)/mean(Y)", "population": samples, "size": ["n", "m"]},
            {"function": welch, "population": samples, "size": ["n", "m"]},
        ]
    )
    return keys, {"a": POSITIVE, "b": (-0.95, 0.95)}


def loglikelihood(draw):
    law, formula, unknowns = draw.choice(
        [
            ("gamma(a)", "(A - 1)*log(X) - X/B - loggamma(A) - A*log(B)", {"A": "a", "B": "1"}),
            ("normal(b, a)", "-log(S) - (X - M)^2/(2*S^2)", {"S": "a", "M": "b"}),
            ("exponential(a)", "log(R/b) - R*X/b", {"R": "a*b"}),
        ]
    )
    result = draw.choice(["estimate", "wald", "signed_root", "likelihood_ratio"])
    keys = {"population": {"law": law}, "loglikelihood": formula, "unknowns": unknowns}
    return keys | {"result": result}, {"a": POSITIVE, "b": signed(draw)}


def equation(draw):
    formula, truth = draw.choice([("X - b*M^3", "(a/b)^(1/3)"), ("X*M - b", "b/a")])
    keys = {"population": {"law": "gamma(a)"}, "equation": formula, "unknowns": {"M": truth}}
    return keys, {"a": POSITIVE, "b": POSITIVE if "^" in formula else signed(draw)}


def density(draw):
    quantile = {"density": "x^(n*p)*(1 - x)^(n*(1 - p))", "support": [0, 1]}
    keys = draw.choice(
        [
            quantile | {"transform": "b*erfinv(2*x - 1)"},
            quantile | {"transform": "b*log(1 - x)"},
            {"density": "exp(n*p*(b*x - exp(b*x)))"},
            {"density": "x^(n*p)*exp(-n*x*b^2)", "support": [0, "inf"]},
        ]
    )
    return keys, {"p": SHARE, "b": signed(draw)}


def own_base(draw):
    keys = draw.choice(
        [
            {"base": "normal", "correction": ["b*(x^2 - 1)", "a*x/(b - 4)", "x^2*sqrt(a)"]},
            {"base": "normal", "correction": ["b/(a + x^2)", "x*exp(-x^2)", "b"]},
            {"base": "chi_square(a)", "mixture": ["b*(G(a + 2) - G(a))", "a*(G(a + 4) - G(a))"]},
            {"base": "chi_square(2*a)", "cgf": "-a*log(1 - 2*t*(1 + b/n))"},
            {"base": "chi_square(2*a)", "density": "x^(a - 1)*exp(-x/2)*(1 + x^2*b^2/n)"},
        ]
    )
    return keys, {"a": POSITIVE, "b": signed(draw)}


def trace(draw):
    name, dimensions = draw.choice(["hotelling", "pillai"]), draw.randint(1, 4)
    return {"trace": f"{name}({dimensions}, a)"}, {"a": POSITIVE}


def other_base(draw):
    formula = draw.choice(["-log(1 - b*t) + a*t^2", "a*(exp(b*t) - 1)"])
    about = draw.choice(["chi_square", "gamma"])
    return {"cgf": f"n*({formula})", "about": about}, {"a": POSITIVE, "b": signed(draw)}


MAKERS = [cgf, transformed, two_sizes, lattice, cumulants, moments, function, several_means]
MAKERS += [loglikelihood, equation, density, own_base, other_base, trace, transformed, own_base]
MAKERS += [weighted_sum]
NEEDS_RANGES = (loglikelihood, equation, density, own_base, several_means, moments, trace)


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def random_case(seed):
    """The makers take turns. About half of the statistics give no ranges."""
    draw, maker = random.Random(seed), MAKERS[seed % len(MAKERS)]
    keys, intervals = maker(draw)
    keys = {"size": "n", "parameters": list(intervals)} | keys
    if maker in NEEDS_RANGES or draw.random() < 0.5:
        keys["ranges"] = {name: RANGES[i] for name, i in intervals.items() if i in RANGES}
    about, order = keys.pop("about", None), draw.choice([1, 2, 2, 3, 3 if "base" in keys else 4])
    sizes = [keys["size"]] if isinstance(keys["size"], str) else keys["size"]
    values = [
        {size: float(round(10 ** draw.uniform(1.3, 3.5))) for size in sizes}
        | {name: draw.uniform(*interval) for name, interval in intervals.items()}
        for _ in range(3)
    ]
    toml = "".join(f"{key} = {as_toml(value)}\n" for key, value in keys.items())
    return Case(toml, order, about, values)
