"""Random mixtures and piecewise densities, with widths from 1e-4 to 1e4 and distances to 1e4.

Each law must be right or refused. CFGEN_ALL_LAWS=1 in the environment draws over a thousand.
"""

import os
import re

import numpy as np
import pytest
from mpmath import mp

from tests.codegen.compiling import c_quantiles, needs_compilers, write_header

DRAWS = 170 if os.environ.get("CFGEN_ALL_LAWS") else 3  # of each family
TAILS = np.array([0.5, 0.41, 0.27, 0.13, 0.03, 1e-3, 1e-6, 1e-11, 1e-40])


def normal_mass(low, high, d, s):
    """The integral of exp(-((x - d)/s)^2/2)."""
    a, b = (low - d) / s, (high - d) / s
    mass = mp.ncdf(-a) - mp.ncdf(-b) if a > 0 else mp.ncdf(b) - mp.ncdf(a)
    return mp.sqrt(2 * mp.pi) * s * mass if a < b else 0


def clipped(u):
    return min(max(u, -1), 1)


# By name: a shape in u = (x - d)/s, and its integral up to u.
SHAPES = {
    "normal": ("exp(-U^2/2)", lambda u: normal_mass(-mp.inf, u, 0, 1)),
    "Laplace": ("exp(-abs(U))", lambda u: mp.exp(u) if u < 0 else 2 - mp.exp(-u)),
    "Cauchy": ("1/(1 + U^2)", lambda u: mp.atan(u) + mp.pi / 2),
    "Gumbel": ("exp(-U - exp(-U))", lambda u: mp.exp(-mp.exp(min(-u, 1e3)))),
    "logistic": ("1/cosh(U/2)^2", lambda u: 4 / (1 + mp.exp(-u))),
    "box": ("where(abs(U) < 1, 1, 0)", lambda u: clipped(u) + 1),
    "tent": ("max(0, 1 - abs(U))", lambda u: (v := clipped(u)) - v * abs(v) / 2 + 0.5),
    "gamma": ("where(U > 0, U^2*exp(-U), 0)", lambda u: mp.gammainc(3, 0, max(u, 0))),
}


def mixture(*names):
    """A density in w1, d1, s1, w2, ..., and its integral up to x."""
    terms = [
        f"w{i}/s{i}*" + SHAPES[name][0].replace("U", f"((x - d{i})/s{i})")
        for i, name in enumerate(names, 1)
    ]

    def below(x, **p):
        return mp.fsum(
            p[f"w{i}"] * SHAPES[name][1]((x - p[f"d{i}"]) / p[f"s{i}"])
            for i, name in enumerate(names, 1)
        )

    return " + ".join(terms), below


def stepped(x, w1, w2, d1, s1, d2, d3):
    pieces = [(w1, -mp.inf, d2), (w2, d2, d3), (1, max(d2, d3), mp.inf)]
    return mp.fsum(w * normal_mass(low, min(high, x), d1, s1) for w, low, high in pieces)


def with_a_zero(x, d1, s1, d2):
    u, c = (x - d1) / s1, (d2 - d1) / s1
    edge = 0 if mp.isinf(u) else (2 * c - u) * mp.exp(-(u**2) / 2)
    return (1 + c**2) * normal_mass(-mp.inf, u, 0, 1) + edge


FAMILIES = {
    "three normals": mixture("normal", "normal", "normal"),
    "heavy and skew": mixture("Cauchy", "Gumbel", "logistic"),
    "kinks": mixture("Laplace", "tent", "normal"),
    "gaps": mixture("box", "gamma", "tent"),
    "jumps": ("where(x < d2, w1, where(x < d3, w2, 1))*exp(-((x - d1)/s1)^2/2)", stepped),
    "a zero": ("(x - d2)^2*exp(-((x - d1)/s1)^2/2)", with_a_zero),
}


def names_in(density):
    return sorted(set(re.findall(r"\b[wds]\d", density)))


def file_of(density):
    ranges = ", ".join(f'{name} = "(0, inf)"' for name in names_in(density) if name[0] != "d")
    return f'parameters = {names_in(density)}\nranges = {{{ranges}}}\ndensity = "{density}"'


def drawn(family, count):
    """Sets of parameters. In half of them, the other places lie within the first one's peak."""
    random = np.random.default_rng(list(FAMILIES).index(family))
    for i in range(count):
        powers = {"w": (-3, 0), "s": (-4, 4), "d": (-4, 4)}
        p = {n: 10 ** random.uniform(*powers[n[0]]) for n in names_in(FAMILIES[family][0])}
        for name in (name for name in p if name[0] == "d"):
            p[name] *= random.choice([-1, 1])
            if i % 2 and name != "d1":
                p[name] = p["d1"] + 2 * p["s1"] * random.normal()
        yield {name: float(value) for name, value in p.items()}


def assert_are_quantiles(x, below, values):
    """Each is within 1e-13 of the quantile of a probability within 1e-12 of the one asked for."""
    with mp.workdps(80):
        exact = {name: mp.mpf(value) for name, value in values.items()}
        total = below(mp.inf, **exact)
        for (upper, i), point in np.ndenumerate(x):
            ends = [below(point * (1 + mp.mpf(h)), **exact) / total for h in (-1e-13, 1e-13)]
            least, most = sorted(abs(upper - end) for end in ends)
            assert least * (1 - 1e-12) <= TAILS[i] <= most * (1 + 1e-12), (values, upper, TAILS[i])


def assert_are_tails(module, x, below, values):
    with mp.workdps(80):
        exact = {name: mp.mpf(value) for name, value in values.items()}
        total = below(mp.inf, **exact)
        for upper, tail in enumerate([module.cdf, module.sf]):
            for point, found in zip(x[upper], tail(x[upper], **values), strict=True):
                # The ends of a box or a tent are rounded.
                ends = [below(point * (1 + mp.mpf(h)), **exact) / total for h in (-4e-16, 4e-16)]
                least, most = sorted(abs(upper - end) for end in ends)
                assert least * (1 - 1e-11) - 1e-70 <= found <= most * (1 + 1e-11) + 1e-70, values


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_in_python(generate, family):
    density, below = FAMILIES[family]
    module, served = generate(None, toml=file_of(density)), []
    for values in drawn(family, DRAWS):
        try:
            x = np.array([module.ppf(TAILS, **values), module.isf(TAILS, **values)])
            assert_are_tails(module, x, below, values)
        except ValueError as error:
            assert "cannot be computed to tolerance" in str(error)
            continue
        assert_are_quantiles(x, below, values)
        served.append(values)
    print(f"{family}: {len(served)} of {DRAWS} served")
    assert len(served) >= 0.95 * DRAWS

    arrays = {name: [[values[name]] for values in served[:20]] for name in served[0]}
    found = np.stack([module.ppf(TAILS, **arrays), module.isf(TAILS, **arrays)], axis=1)
    for x, values in zip(found, served, strict=False):
        assert_are_quantiles(x, below, values)


@pytest.mark.slow
@needs_compilers
@pytest.mark.parametrize("family", FAMILIES)
def test_in_c(tmp_path, family):
    (density, below), sets = FAMILIES[family], list(drawn(family, DRAWS))
    write_header(tmp_path, "law", toml=file_of(density))
    found = c_quantiles(tmp_path, [("law", values.values()) for values in sets], TAILS)
    is_served = ~np.isnan(found).any(axis=(1, 2))
    for i in np.flatnonzero(is_served):
        assert_are_quantiles(found[i], below, sets[i])
    print(f"{family}: {is_served.sum()} of {DRAWS} served")
    assert is_served.mean() >= 0.95


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_with_the_numbers_written_out(generate, family):
    density, below = FAMILIES[family]
    for values in drawn(family, 1 + DRAWS // 30):
        text = re.sub(r"\b[wds]\d", lambda name, values=values: f"({values[name[0]]:.3g})", density)
        module = generate(None, toml=f'density = "{text}"')
        x = np.array([module.ppf(TAILS), module.isf(TAILS)])
        assert_are_quantiles(x, below, {name: f"{value:.3g}" for name, value in values.items()})
