"""A program that uses every public name that the release added. It runs in a copy of files/."""

import importlib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import cfgen
from cfgen import Statistic

from ..release_f35f691.observe import Q, of_expansion, of_law, of_module, refuses

MODULES = {
    "beta": {"a": 40, "b": 70},
    "correlation": {"n": 80, "rho": 0.4},
    "hotelling": {"n": 400, "p": 3, "q": 4},
    "pillai": {"n": 400, "p": 3, "q": 4},
}
X, Y = special.ndtri(np.arange(1, 201)[None] * [[0.618034], [0.414214]] % 1)


def statistics():
    normal = {"law": "normal(0, 1)"}
    likelihood = {
        "population": normal,
        "loglikelihood": "-log(S) - (X - M)^2/(2*S^2)",
        "unknowns": {"M": 0, "S": 1},
    }
    laws = {
        "gamma(3)": "mean(log(X))",
        "exponential(2)": "mean(sqrt(X))",
        "uniform(0, 1)": "sd(X)",
        "logistic(0, 1)": "mean(tanh(X/2))",
        "cauchy(0, 1)": "mean(1/(1 + X^2))",
        "bernoulli(1/3)": "mean(exp(X))",
        "poisson(3)": "var(X)/mean(X)",
        "normal(1, 2)": "mean((X - mean(X))^3) + mean(cos(X - 1))",
    }
    keys = {law.split("(")[0]: {"population": {"law": law}, "function": laws[law]} for law in laws}
    keys |= {
        result: likelihood | {"result": result}
        for result in ("estimate", "wald", "signed_root", "likelihood_ratio")
    }
    keys |= {
        "equation": {
            "population": {"law": "uniform(0, 1)"},
            "equation": ["X - A*B", "X^2 - A*(A + 1)*B^2"],
            "unknowns": {"A": 3, "B": "1/6"},
        },
        "pair_cgf": {
            "population": {"variables": ["U", "V"], "cgf": "-log(1 - t1) - log(1 - t1 - t2)"},
            "function": "cov(U, V)",
        },
        "pair_symbols": {"population": {"variables": ["U", "V"]}, "function": "mean(U)*mean(V)"},
        "centred": {"cgf": "-n*log(1 - t)", "centre": "n - 1/3", "spread": "sqrt(n - 1)"},
        "laplace": {"density": "x^n*exp(-x)", "support": [0, "inf"], "transform": "log(x)"},
        "trace": {"trace": "pillai(2, 3)"},
        "sum": {"cgf": "sum(j, 1, n, log((1 + exp(j*t))/2))", "lattice": 1},
    }
    made = {name: Statistic(size="n", **given) for name, given in keys.items()}
    files = [*sorted(Path("gallery").glob("*.toml")), Path("names.toml"), Path("skew_t.toml")]
    return made | {path.stem: Statistic.load(path) for path in files}


def intervals():
    pair = {"x": X, "y": 0.5 * X + Y}
    return {
        "mean": cfgen.interval("mean(x)", {"x": np.exp(X / 2)}),
        "two": cfgen.interval(
            "mean(x) - mean(y)", [{"x": X}, {"y": Y[:150]}], confidence_level=0.9
        ),
        "table": cfgen.interval("cov(x, y)/var(x)", pd.DataFrame(pair), alternative="less"),
        "keywords": cfgen.interval(
            formula="log(var(y))", data=pair, confidence_level=0.8, alternative="greater"
        ),
    }


def objects():
    """Whatever can be pickled, by a name that starts with its kind."""
    modules = {name: importlib.import_module(f"cfgen.generated.{name}") for name in MODULES}
    own = statistics()
    groups = {
        "statistic": own,
        "expansion": {
            "estimate": cfgen.distribution(2, of=own["exponential_rate"]),
            "pillai": cfgen.normalizing(2, of=own["trace"]),
            "about": cfgen.inverse(2, of="chi_square", about="gamma"),
        },
        "base": {"gamma": cfgen.BaseLaw.gamma(3)},
        "law": {
            "raw": cfgen.from_raw_moments([10, 110, 1320, 17160]),
            "gamma": cfgen.from_cumulants([300, 1000, 5600, 43200], about="gamma"),
            "sum": cfgen.from_cumulants([30] * 6, lattice=1).sum(2),
        },
        "interval": intervals(),
        "function": {name: module.ppf for name, module in modules.items()},
        "family": {"beta": modules["beta"].Law()},
    }
    return {f"{kind}-{name}": item for kind in groups for name, item in groups[kind].items()}


def observed(label, item):
    """What one of those objects computes."""
    kind, name = label.split("-")
    if kind == "statistic":
        whole = {"k": "3"} if name == "bartlett" else {}
        return [isinstance(item, Statistic), of_expansion(cfgen.inverse(2, of=item), **whole)]
    if kind == "expansion":
        return [isinstance(item, cfgen.Expansion), of_expansion(item)]
    if kind == "base":
        return cfgen.inverse(2, about=item).polynomial([3, 3])
    if kind == "law":
        return [isinstance(item, cfgen.Distribution), of_law(item)]
    if kind == "interval":  # a later release may correct an end by a term beyond the second order
        ends = [np.round((end - item.estimate) / item.standard_error, 1) for end in item[:2]]
        return [list(item._fields), ends, item.estimate, item.standard_error]
    if kind == "function":
        return item(Q, **MODULES[name])
    return item.icdf(Q, **MODULES[name])


def every_object():
    for label, item in objects().items():
        yield label, observed(label, item)


def deriving():
    for name in MODULES:
        yield (
            name,
            of_expansion(cfgen.inverse(4, of=name), **{"p": "3"} if "p" in MODULES[name] else {}),
        )
    yield "coefficients", Statistic.load("pillai").cumulant_coefficients(2)
    text = cfgen.inverse(2, of="binomial").latex(
        form="cumulants", let={"q": "1-p"}, symbols={"A": "B"}
    )
    yield "latex", ["B_{32}" in text, "q" in text]
    yield "refuses few", refuses(cfgen.interval, "mean(x)", {"x": [1, 2]})
    yield "refuses result", refuses(Statistic, size="n", cgf="n*t^2", result="wald")


def shipped_modules():
    def module(name):
        return importlib.import_module(f"cfgen.generated.{name}")

    for name, parameters in MODULES.items():
        yield name, [module(name).ORDER, of_module(module(name), parameters)]
        yield f"{name} error", np.shape(module(name).error(Q, **parameters, order=2))
    yield "in_domain", module("beta").in_domain([0.3, 1e-200], 40, 70)
    yield "exact", [module("f_ratio").ppf(Q, 7, 3), module("correlation").sf(0.5, 6, -0.2)]
    yield "large", module("f").isf(np.linspace(0.01, 0.99, 50000), 3, 7)[::9999]
    t = stats.make_distribution(module("student_t").Law())(df=5)
    yield "Law", [t.icdf(Q), t.iccdf(Q), t.cdf(1), t.ccdf(1), t.pdf(1), np.round(t.variance(), 6)]
    counts = stats.make_distribution(module("binomial").Law())(n=20, p=0.3)
    yield "discrete Law", [counts.icdf(Q), counts.pmf(4), counts.cdf(4)]
