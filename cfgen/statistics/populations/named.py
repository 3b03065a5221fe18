"""The named laws of a population. To add one, write its function and list it in ``POPULATIONS``."""

import inspect
from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr, exp, gamma, log, pi, sqrt

from cfgen.algebra.field import POSITIVE
from cfgen.algebra.formula import parse
from cfgen.errors import InputError, located
from cfgen.laws.calls import read_call
from cfgen.statistics.populations.record import Mgf, Population
from cfgen.statistics.syntax import Names

_Z, _Z2, _P, _C = map(sympy.Dummy, ("z", "z2", "p", "c"))
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def _mgf(logs: list[Expr], formula: Expr, *positive: Expr, is_symmetric: bool = False) -> Mgf:
    """An mgf whose formula has _P as the t of the first log, and _C as that of the second."""
    t = (_P, _C)[: len(logs)]
    return Mgf(tuple(logs), t, lambda _: formula, positive, is_symmetric=is_symmetric)


def _normal(mean: Expr, sd: Expr) -> Population:
    narrowing, half = 1 - 2 * _C, (_P + 1) / 2
    plain = _mgf([_Z, _Z**2], exp(_P**2 / (2 * narrowing)) / sqrt(narrowing), narrowing)
    absolute = 2 ** (_P / 2) * gamma(half) / sqrt(pi) * narrowing**-half
    even = _mgf([log(abs(_Z)), _Z**2], absolute, half, narrowing, is_symmetric=True)
    return Population((_Z,), (mean + sd * _Z,), (plain, even), ranges={"sd": (sd, POSITIVE)})


def _gamma(shape: Expr) -> Population:
    formula = gamma(shape + _P) / gamma(shape) * (1 - _C) ** (-shape - _P)
    mgf = _mgf([log(_Z), _Z], formula, shape + _P, 1 - _C)
    return Population((_Z,), (_Z,), (mgf,), POSITIVE, ranges={"shape": (shape, POSITIVE)})


def _exponential(rate: Expr) -> Population:
    return replace(_gamma(_ONE), values=(_Z / rate,), ranges={"rate": (rate, POSITIVE)})


def _uniform(low: Expr, high: Expr) -> Population:
    width = high - low
    if low == 0:
        beta = gamma(1 + _P) * gamma(1 + _C) / gamma(2 + _P + _C)
        mgfs = _mgf([_Z], (exp(_P) - 1) / _P), _mgf([log(_Z), log(1 - _Z)], beta, 1 + _P, 1 + _C)
        return Population(
            (_Z,), (high * _Z,), mgfs, (_ZERO, _ONE), ranges={"high": (high, POSITIVE)}
        )
    plain = _mgf([_Z], (exp(high * _P) - exp(low * _P)) / (width * _P))
    power = _mgf([log(_Z)], (high ** (_P + 1) - low ** (_P + 1)) / (width * (_P + 1)), low)
    ranges = {"high - low": (width, POSITIVE)}
    if low == -high:
        power = _mgf([log(abs(_Z))], high**_P / (_P + 1), _P + 1, is_symmetric=True)
        ranges["high"] = high, POSITIVE
    bounds = (low if low.is_number else -sympy.oo, high if high.is_number else sympy.oo)
    return Population((_Z,), (_Z,), (plain, power), bounds, ranges=ranges)


def _bernoulli(p: Expr) -> Population:
    mgf, ranges = _mgf([_Z], 1 - p + p * exp(_P)), {"p": (p, (_ZERO, _ONE))}
    return Population((_Z,), (_Z,), (mgf,), is_binary=True, is_discrete=True, ranges=ranges)


def _poisson(mean: Expr) -> Population:
    mgf = _mgf([_Z], exp(mean * (exp(_P) - 1)))
    return Population(
        (_Z,), (_Z,), (mgf,), POSITIVE, is_discrete=True, ranges={"mean": (mean, POSITIVE)}
    )


def _logistic(location: Expr, scale: Expr) -> Population:
    """1/(1 + exp(z)) is uniform, so the mgf is a beta function."""
    a, b = 1 + _P, 1 - _P - _C
    mgf = _mgf([_Z, log(1 + exp(_Z))], gamma(a) * gamma(b) / gamma(a + b), a, b)
    return Population((_Z,), (location + scale * _Z,), (mgf,), ranges={"scale": (scale, POSITIVE)})


def _cauchy(location: Expr, scale: Expr) -> Population:
    """1/(1 + z**2) has the arcsine law, so the mgf is a beta function."""
    a, b = (1 + _P) / 2, (1 - _P) / 2 - _C
    formula = gamma(a) * gamma(b) / (pi * gamma(a + b))
    mgf = _mgf([log(abs(_Z)), log(1 + _Z**2)], formula, a, b, is_symmetric=True)
    return Population((_Z,), (location + scale * _Z,), (mgf,), ranges={"scale": (scale, POSITIVE)})


def _bivariate_normal(rho: Expr) -> Population:
    mgf = _mgf([_Z, _Z2], exp(_P**2 / 2 + rho * _P * _C + _C**2 / 2))
    return Population((_Z, _Z2), (_Z, _Z2), (mgf,), ranges={"rho": (rho, (-_ONE, _ONE))})


POPULATIONS: dict[str, Callable[..., Population]] = {
    "normal": _normal,
    "exponential": _exponential,
    "gamma": _gamma,
    "uniform": _uniform,
    "bernoulli": _bernoulli,
    "poisson": _poisson,
    "logistic": _logistic,
    "cauchy": _cauchy,
    "bivariate_normal": _bivariate_normal,
}


def named_population(value: object, names: Names) -> tuple[Population, list[Expr]]:
    """The law that text such as ``normal(0, sigma)`` names, and its arguments."""
    name, texts = read_call(value, "law", POPULATIONS, "normal(0, 1)")
    labels = list(inspect.signature(POPULATIONS[name]).parameters)
    if len(texts) != len(labels):
        raise InputError(f"write {name}({', '.join(labels)})")
    with located(name):
        arguments = [parse(text, names) for text in texts]
    return _with_its_own_z(POPULATIONS[name](*arguments)), arguments


def _with_its_own_z(population: Population) -> Population:
    """A field remembers the sign of each symbol, so two samples may not share one."""
    own = {z: sympy.Dummy("z") for z in population.z}

    def renamed(formulas: tuple[Expr, ...]) -> tuple[Expr, ...]:
        return tuple(formula.xreplace(own) for formula in formulas)

    mgfs = tuple(replace(mgf, logs=renamed(mgf.logs)) for mgf in population.mgfs)
    return replace(
        population, z=renamed(population.z), values=renamed(population.values), mgfs=mgfs
    )
