"""Sections 17 to 20 of Aroian (1941): the lognormal, Gram-Charlier and Type III examples."""

from collections.abc import Mapping
from itertools import product
from math import inf

import sympy
from mpmath import mpf

from cfgen.classical import formulas as z_formulas
from cfgen.papers.aroian_cumulants import SIZES, Terms
from cfgen.papers.fisher_z import N1, N2
from cfgen.papers.ledger import Ledger, Misprint, Printed, as_number, read, rounds_to
from cfgen.reference.classical import APPROXIMATIONS, arithmetic
from cfgen.reference.laws import known_law
from cfgen.system.threads import mp

# The examples use these rounded normal deviates, by upper percentage.
DEVIATES = {5: "1.64", 1: "2.33"}

# By equation, n1, n2 and upper percentage. The point of z is "z", and "t" is it standardized.
Examples = Mapping[tuple[str, float, float, int], Mapping[str, Printed]]
LOGNORMAL: Examples = {
    ("18.2", inf, 1, 5): {
        "mean": "0.6352",
        "sigma": "1.11",
        "alpha3": "1.5351",
        "w": "1.2264",
        "t": "1.88",
        "z": "2.72",
        "exact": "2.7693",
    },
    ("18.2", 1, inf, 5): {
        "mean": "-0.6352",
        "sigma": "1.11",
        "alpha3": "-1.5351",
        "w": "1.2264",
        "t": "1.197",
        "z": "0.694",
        "exact": "0.6729",
    },
    ("18.3", 4, 8, 1): {
        "mean": "-0.0701",
        "sigma": "0.4819",
        "alpha3": "-0.3619~",
        "w": "1.0144",
        "t": Misprint("2.17", "2.07"),
        "z": Misprint("0.976", "0.928"),
        "exact": "0.9734",
    },
}
GRAM_CHARLIER: Examples = {
    ("19.1", 4, 8, 1): {
        "kappa3": "-0.0405",
        "kappa4": "0.0336~",
        "A3": "0.06032~",
        "A4": "0.02596~",
        "t": "2.17",
        "z": "0.976~",
    },
    ("19.2", 5, 5, 5): {
        "sigma": "0.4952",
        "kappa4": "0.02798~",
        "A4": "0.01939~",
        "t": "1.57",
        "z": "0.777~",
        "exact": "0.8097",
    },
    ("19.2", 5, 5, 1): {"t": "2.325~", "z": "1.15", "exact": "1.1974"},
    ("19.3", 3, 20, 5): {
        "mean": "-0.15909~",
        "sigma": "0.5099",
        "kappa3": "-0.10222",
        "kappa4": "0.08822~",
        "A3": "0.12854~",
        "A4": "0.05438",
        "t": "1.523~",
        "z": "0.618",
        "exact": "0.5654",
    },
    ("19.3", 3, 20, 1): {"t": "1.989", "z": "0.855", "exact": "0.7985"},
}
TYPE_3: Examples = {
    ("20.4", 1, 1, 5): {"sigma": "1.5706~", "z": "2.582", "exact": "2.5421"},
    ("20.5", inf, 1, 5): {"z": "2.81", "exact": "2.7693"},
    ("20.6", 5, 5, 5): {"z": "0.8141~", "exact": "0.8097"},
    ("20.7", 4, 8, 5): {"z": "0.6712~", "exact": "0.6725"},
    ("20.8", 1, 10, 5): {
        "mean": "-0.5835",
        "sigma": "1.1353~",
        "alpha3": "-1.4333~",
        "z": "0.7283~",
        "exact": "0.8012",
    },
}

# The standardized upper 5% point of Type III, as polynomials in the skewness.
EQUATION_20_2 = ("1.6437", "0.2760", "-0.04506")
EQUATION_20_3 = ("1.644", "0.2760", "-0.0451")

# The sizes at which the lognormal point is measured, with its claimed and its largest % error.
LOGNORMAL_CLAIMS = {"above 20": ((21, 60), "2", "2.6"), "from 1": ((1, 2, 10), "10", "32")}
LOGNORMAL_LEVELS = (0.8, 0.95, 0.99, 0.999)


def _exact_point(tail: float, n1: float, n2: float) -> mpf:
    if inf not in (n1, n2):
        return known_law("fisher_z", n1, n2).isf(tail)
    if n2 == inf:
        return mp.log(known_law("chi_square", n1).isf(tail) / n1) / 2
    return -mp.log(known_law("chi_square", n2).ppf(tail) / n2) / 2


def _fitted(coefficients: tuple[str, ...], skewness: mpf) -> mpf:
    return mp.fsum(mp.mpf(c) * skewness**k for k, c in enumerate(coefficients))


def _by_ordinates(x: mpf, skewness: mpf, excess: mpf) -> mpf:
    """Return the t near x at which the Gram-Charlier density equals the normal density at x."""

    def density(t: mpf) -> mpf:
        return mp.npdf(t) * (
            1 + skewness / 6 * (t**3 - 3 * t) + excess / 24 * (t**4 - 6 * t**2 + 3)
        )

    return mp.findroot(lambda t: density(t) - mp.npdf(x), x)


def _quantities(examples: Examples, n1: float, n2: float, percent: int) -> dict[str, mpf]:
    math, x = arithmetic(), mp.mpf(DEVIATES[percent])
    mean, sigma, skewness, excess = z_formulas.shape(math, mp.mpf(n1), mp.mpf(n2))
    if examples is LOGNORMAL:
        t = z_formulas.standard_lognormal(math, x, skewness)
    elif examples is GRAM_CHARLIER:
        t = _by_ordinates(x, skewness, excess)
    else:
        t = _fitted(EQUATION_20_3, skewness)
    return {
        "mean": mean,
        "sigma": sigma,
        "alpha3": skewness,
        "kappa3": skewness * sigma**3,
        "kappa4": excess * sigma**4,
        "A3": -skewness / 6,
        "A4": excess / 24,
        "w": 1 + z_formulas.lognormal_variation(math, skewness) ** 2,
        "t": t,
        "z": mean + sigma * t,
        "exact": _exact_point(percent / 100, n1, n2),
    }


def _examples(ledger: Ledger) -> None:
    for examples in (LOGNORMAL, GRAM_CHARLIER, TYPE_3):
        for (equation, n1, n2, percent), row in examples.items():
            derived = _quantities(examples, n1, n2, percent)
            for name, item in row.items():
                where = f"({equation}), {name} at n1 = {n1}, n2 = {n2}, {percent}%"
                ledger.number(where, item, derived[name])
    ledger.judge(
        "(18.3) and (19.1), n2",
        Misprint("3", "8"),
        lambda n2: rounds_to("0.9734", _exact_point(0.01, 4, int(n2))),
    )
    density = Misprint("exp(-t^2)/sqrt(2*pi)", "exp(-t^2/2)/sqrt(2*pi)")
    ledger.sampled("section 19, normal density", density, [({"t": 2}, known_law("normal").pdf(2))])


def _claims(ledger: Ledger) -> None:
    for label, (sizes, stated, recorded) in LOGNORMAL_CLAIMS.items():
        error = max(
            abs(APPROXIMATIONS["lognormal"](q, n1, n2) / _exact_point(1 - q, n1, n2) - 1)
            for q, n1, n2 in product(LOGNORMAL_LEVELS, sizes, sizes)
        )
        where = f"section 18, largest % error of the lognormal point, sizes {label}"
        ledger.measured(where, stated, recorded, 100 * error)
    point = arithmetic().pearson3_ppf
    ledger.holds(
        "(20.2) is within 0.007 of Type III",
        (
            (
                skewness,
                abs(_fitted(EQUATION_20_2, skewness) - point(mp.mpf(0.95), skewness)) < 0.007,
            )
            for skewness in mp.linspace(-1.535, 1.535, 8)
        ),
    )


def _large_samples(ledger: Ledger, terms: Terms) -> None:
    sigma = Misprint("sqrt((1/n2 - 1/n1)/2)", "sqrt((1/n2 + 1/n1)/2)")
    ledger.judge(
        "(20.9), sigma", sigma, lambda text: sympy.cancel(read(text, SIZES) ** 2 - terms[2, 1]) == 0
    )
    shift = terms[1, 1] + read(EQUATION_20_3[1], {}) * terms[3, 2] / terms[2, 1]
    ledger.number(
        "(20.9), factor", "0.7760", as_number((shift / (1 / N2 - 1 / N1)).subs({N1: 3, N2: 5}))
    )


def check(ledger: Ledger, terms: Terms) -> None:
    """Check the worked examples, and measure the accuracy that is claimed for their methods."""
    _examples(ledger)
    with mp.workdps(10):
        _claims(ledger)
    _large_samples(ledger, terms)
