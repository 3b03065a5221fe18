"""A program that uses every public name of the library. It runs in a copy of files/."""

import importlib
import pickle
import warnings
from pathlib import Path

import numpy as np
import sympy

import cfgen
from cfgen import BaseLaw, Statistic, classical

from .observe import Q, of_expansion, of_law, of_module, refuses

KINDS = ("inverse", "normalizing", "distribution", "density")
GAMMA = [10, 10, 20, 60, 240, 1200]
SAMPLE = np.log1p(np.arange(1, 121).reshape(40, 3) * 0.618 % 1)
MODULES = {
    "cornish_fisher": {"cumulants": GAMMA},
    "student_t": {"df": 60},
    "chi_square": {"df": 70},
    "gamma": {"shape": 45.5},
    "noncentral_chi_square": {"df": 80, "nc": 30},
    "f": {"n1": 60, "n2": 90},
    "fisher_z": {"n1": 60, "n2": 90},
    "poisson": {"mean": 200},
    "binomial": {"n": 900, "p": 0.3},
    "f_ratio": {"n": 50, "q": 3},
    "studentized_mean": {"n": 50} | {f"kappa{r}": 1 / r for r in range(3, 9)},
    "wilks": {"n": 40, "p": 3, "q": 4},
    "hotelling": {"n": 4000000, "p": 3, "q": 4},  # so large that further terms change nothing
}


def statistics():
    n, t = sympy.symbols("n t")
    gamma, chi = "-n*log(1 - t)", "chi_square(k)"
    keys = {
        "sympy": {"cgf": -n * sympy.log(1 - t), "name": "mine", "description": "Mine"},
        "transform": {"cgf": gamma, "transform": "x^(-1/3)", "support": [0, "inf"]},
        "formula_in_r": {"cumulants": "factorial(r - 1)*n", "format_version": 1},
        "cumulants": {"cumulants": [0, "1/n", "bernoulli(r)/n^(r - 1)"]},
        "moments": {"moments": "gamma(n + r)/gamma(n)"},
        "lattice": {"cumulants": ["n"] * 4, "lattice": 1, "support": [0, float("inf")]},
        "symbolic": {"function": "m2 - m1^2"},
        "population_cgf": {"function": "m1/sqrt(m2)", "population": {"cgf": "t^2/2"}},
        "population_list": {"function": "exp(m1)", "population": {"cumulants": [0, 1, "..."]}},
        "population_moments": {"function": "m2/m1", "population": {"moments": "factorial(r)"}},
        "sizes": {"size": ["n1", "n2"], "cgf": "-n1*log(1 - t/n1) - n2*log(1 + t/n2)"},
        "correction": {"base": "normal", "correction": ["-(x^3 + x)/4"]},
        "mixture": {"parameters": "k", "base": chi, "mixture": ["k^2*(G(k + 2) - G(k))"]},
        "density": {
            "parameters": ["k"],
            "base": BaseLaw.chi_square("k"),
            "density": "x^(k/2 - 1)*(1 + x/n)^(-(n + k)/2)",
        },
        "box": {
            "base": "chi_square(1)",
            "cgf": "n*t*(log(n/2) - 1) - n*(1 - 2*t)/2*log(1 - 2*t)"
            " + loggamma(n*(1 - 2*t)/2) - lgamma(n/2)",
        },
        "every_function": {
            "cumulants": [
                "exp(1) + ln(2) + abs(−3) + sin(1) + cos(1) + tan(1) + asin(1/2) + acos(0.3)"
                " + atan(2) + sinh(1) + cosh(1) + tanh(1) + asinh(1) + atanh(1e-1) + erf(1)"
                " + digamma(2) + trigamma(2) + polygamma(2, 3) + binomial(5, 2) + beta(2, 3)"
                " + sum(j, 1, 3, j²) + product(j, 1, 3, j) + pi × e · 2**3",
                "1/n",
                "1/n^2",
                "1/n^3",
            ]
        },
    }
    made = {name: Statistic(**({"size": "n"} | given)) for name, given in keys.items()}
    files = {name: Statistic.load(f"{name}.toml") for name in ("log_mean", "count", "names")}
    return made | files | {"builtin": Statistic.load("student_t")}


def base_laws():
    return {
        "chi_square": BaseLaw.chi_square(df=7),
        "gamma": BaseLaw.gamma(shape="a + 2"),
        "open_gamma": BaseLaw.gamma(),
        "student_t": BaseLaw.student_t(df=sympy.Symbol("df")),
        "f": BaseLaw.f(n1=24, n2=60),
        "fisher_z": BaseLaw.fisher_z(n1=24, n2=60.5),
        "density": BaseLaw.from_density(expr="exp(-a*y^4)", variable="y"),
        "generic": BaseLaw.generic(),
    }


def expansions():
    found = {kind: getattr(cfgen, kind)(3) for kind in KINDS}
    found |= {f"{kind}_of_f": getattr(cfgen, kind)(order=2, of="f") for kind in KINDS}
    found |= {f"{kind}_of_poisson": getattr(cfgen, kind)(2, of="poisson") for kind in KINDS}
    return found | {
        "full": cfgen.inverse(2, standardized=False),
        "about_text": cfgen.normalizing(2, about="chi_square(df)"),
        "about_density": cfgen.inverse(2, about=base_laws()["density"]),
        "matched": cfgen.inverse(2, of="noncentral_chi_square", about=BaseLaw.gamma()),
        "of_path": cfgen.inverse(2, of=Path("count.toml")),
        "of_text": cfgen.distribution(2, of="log_mean.toml"),
        "of_statistic": cfgen.inverse(2, of=statistics()["mixture"]),
        "studentized": cfgen.inverse(2, of="studentized_mean"),
    }


def laws():
    law, counts = cfgen.from_cumulants(GAMMA), cfgen.from_cumulants([30] * 6, lattice=1)
    moments = {"mean": 1, "variance": 4, "skewness": 0.3, "excess_kurtosis": 1}
    return {
        "plain": law,
        "order": cfgen.from_cumulants(cumulants=GAMMA, order=2, about="normal", method="series"),
        "auto": cfgen.from_cumulants(GAMMA, order="auto"),
        "pade": cfgen.from_cumulants(GAMMA, method="pade"),
        "gamma": cfgen.from_cumulants([300, 1000, 5600, 43200], about="gamma"),
        "f": cfgen.from_cumulants([0, 1, 0.5, 0.42], about="f"),
        "fisher_z": cfgen.from_cumulants([0, 1, -0.2, 0.3], about="fisher_z"),
        "lattice": counts,
        "moved_lattice": 0.5 * counts + 0.25,
        "array": cfgen.from_cumulants(np.outer(GAMMA, [1, 2])),
        "moments": cfgen.from_moments(**moments),
        "matched": cfgen.from_moments(**moments, match_moments=True),
        "sample": cfgen.from_sample(SAMPLE[:, 0]),
        "columns": cfgen.from_sample(
            data=SAMPLE.T, order=1, match_moments=False, axis=1, nan_policy="omit"
        ),
        "arithmetic": (2 * law - law / 4 + 1 + (-law) * 0.5).sum(n=3),
        "reflected": 1 - law,
    }


def generated_functions():
    return {
        f"{module}_{name}": getattr(importlib.import_module(f"cfgen.generated.{module}"), name)
        for module, name in [("cornish_fisher", "ppf"), ("student_t", "cdf"), ("wilks", "isf")]
    }


def objects():
    """Whatever can be pickled, by a name that starts with its kind."""
    groups = {
        "statistic": statistics(),
        "base": base_laws(),
        "expansion": expansions(),
        "law": laws(),
        "function": generated_functions(),
        "warning": {"class": cfgen.ValidityWarning, "instance": cfgen.ValidityWarning("Beware")},
    }
    return {f"{kind}-{name}": item for kind in groups for name, item in groups[kind].items()}


def observed(label, item):
    """What one of those objects computes."""
    kind, name = label.split("-")
    if kind == "statistic":
        return [isinstance(item, Statistic), of_expansion(cfgen.inverse(2, of=item))]
    if kind == "base":
        return [isinstance(item, BaseLaw), cfgen.inverse(2, about=item).polynomial([3, 3])]
    if kind == "expansion":
        return [isinstance(item, cfgen.Expansion), of_expansion(item)]
    if kind == "law":
        return [isinstance(item, cfgen.Distribution), of_law(item)]
    if kind == "function":
        return item(Q, **MODULES[name.rpartition("_")[0]])
    return [item is cfgen.ValidityWarning, isinstance(item, cfgen.ValidityWarning) and item.args]


def every_object():
    for label, item in objects().items():
        yield label, observed(label, item)


def deriving():
    yield "polynomial", cfgen.inverse(4).polynomial(parts=[3, 4])
    yield "generic", cfgen.density(1, about="generic").as_expr()
    for name in list(MODULES)[1:]:
        whole = {"p": "3"} if name in ("wilks", "hotelling") else {}
        yield f"built-in {name}", of_expansion(cfgen.inverse(4, of=name), **whole)
    for about in "normal", "gamma", "chi_square", "student_t(df)", "fisher_z(df, 2*df)":
        series = cfgen.inverse(2, of="chi_square", about=about)
        u = series.base_quantile(q=0.99, values={"df": 100}, digits=20)
        yield f"about {about}", [u, series.evaluate(point=u, values={"df": 100.0})]
    t = cfgen.inverse(4, of="student_t")
    yield "digits", str(sympy.Float(t.evaluate("0.1", {sympy.Symbol("df"): 3}, 60), 55))
    yield "coefficients", Statistic.load(source="f").cumulant_coefficients(order=2)
    text = t.latex(width=60, basis="hermite", symbols={"u": r"z_\alpha"}, label="eq:t")
    yield "latex", [r"\label{eq:t}" in text, r"z_\alpha" in text, "{96" in t._repr_latex_()]
    for item in t, Statistic.load("f"), BaseLaw.gamma(2):
        twin = pickle.loads(pickle.dumps(item))
        yield f"equality {type(item).__name__}", [twin == item, twin in {item}, item == 1]
    yield "refuses order", refuses(cfgen.inverse, -1)
    yield "refuses name", refuses(cfgen.inverse, 2, of="no_such_statistic")
    yield "refuses formula", refuses(Statistic, size="n", cgf="t +")


def numbers():
    law = cfgen.from_cumulants([1, 1 / 3, 1 / 3, 5 / 9, 35 / 27, 35 / 9])
    yield "repr", repr(law)
    yield "ends", law.ppf([0, 1, np.nan])
    yield "monotone_range", law.monotone_range()
    yield "negative", cfgen.from_cumulants([0, 1, 0, 5]).edgeworth_negative_intervals()
    yield "rvs", [law.rvs(size=3, random_state=1), law.rvs(2, np.random.RandomState(1))]
    yield "constant", cfgen.from_cumulants([3, 0, 0, 0]).ppf(Q)
    yield "pooled", cfgen.from_sample(SAMPLE, axis=None, match_moments=False).cumulants
    yield "propagated", cfgen.from_sample([1, 2, 4, 8, np.nan]).ppf(0.5)
    yield "refuses nan", refuses(cfgen.from_sample, [1, 2, 4, 8, np.nan], nan_policy="raise")
    yield "refuses q", refuses(law.ppf, 2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield "beyond a turn", law.ppf(1e-9)
    yield "warned", [warning.category is cfgen.ValidityWarning for warning in caught]
    yield "category", [issubclass(cfgen.ValidityWarning, c) for c in (UserWarning, RuntimeWarning)]
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    yield "plot", law.plot(ax=axes) is axes
    for name in "fisher", "cochran", "lognormal", "type3", "gram_charlier":
        yield name, getattr(classical, name)(q=Q, n1=24, n2=[[60], [np.inf]])
    yield "median", classical.median(n1=24, n2=60)
    yield "cumulant", classical.cumulant(r=3, n1=24, n2=60)


def shipped_modules():
    for name, parameters in MODULES.items():
        module = importlib.import_module(f"cfgen.generated.{name}")
        yield name, of_module(module, parameters)
        yield f"{name} ORDER", module.ORDER >= 4 if name == "hotelling" else module.ORDER
        if name in ("cornish_fisher", "studentized_mean", "wilks", "hotelling"):
            continue
        yield f"{name} DOMAIN", {len(step) for step in module.DOMAIN} <= {2}
        yield f"{name} in_domain", module.in_domain([0.3, 1e-200], **parameters)
        small = {key: value if key == "p" else [4, 9] for key, value in parameters.items()}
        yield f"{name} small", [module.isf(0.1, **small), module.cdf(2, **small)]
    from cfgen.generated import hotelling, student_t, studentized_mean

    yield "hotelling at order 4", hotelling.ppf(Q, 30, 3, 4, order=4)
    yield "infinite size", student_t.ppf(Q, np.inf)
    yield "fewer cumulants", studentized_mean.ppf(0.95, 20, kappa3=1.0, kappa4=1.5, order=2)
