"""The named laws of a population. To add one, write its function and list it in ``POPULATIONS``."""

import inspect
from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr, exp, gamma, log, pi, sqrt

from cfgen.algebra.field import POSITIVE, Bounds
from cfgen.algebra.formula import parse
from cfgen.errors import InputError, located
from cfgen.laws.calls import read_call
from cfgen.statistics.populations.record import FiniteTable, Law, Mgf, Substitution, substituted
from cfgen.statistics.syntax import Names

_Z, _Z2, _P, _C = map(sympy.Dummy, ("z", "z2", "p", "c"))
_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_UNIT = (_ZERO, _ONE)


def _mgf(logs: list[Expr], formula: Expr, *positive: Expr, is_symmetric: bool = False) -> Mgf:
    """An mgf whose formula has _P as the t of the first log, and _C as that of the second."""
    t = (_P, _C)[: len(logs)]
    return Mgf(tuple(logs), t, lambda _: formula, positive, is_symmetric=is_symmetric)


def _positive(**arguments: Expr) -> dict[str, tuple[Expr, Bounds]]:
    return {label: (argument, POSITIVE) for label, argument in arguments.items()}


def _function_of(law: Law, value: Expr, **positive: Expr) -> Law:
    """The law of ``value``, a formula in another law's z."""
    return replace(law, values=(value,), ranges=_positive(**positive))


def _beta_function(a: Expr, b: Expr) -> Expr:
    return gamma(a) * gamma(b) / gamma(a + b)


def _normal(mean: Expr, sd: Expr) -> Law:
    narrowing, half = 1 - 2 * _C, (_P + 1) / 2
    plain = _mgf([_Z, _Z**2], exp(_P**2 / (2 * narrowing)) / sqrt(narrowing), narrowing)
    absolute = 2 ** (_P / 2) * gamma(half) / sqrt(pi) * narrowing**-half
    even = _mgf([log(abs(_Z)), _Z**2], absolute, half, narrowing, is_symmetric=True)
    return Law((_Z,), (mean + sd * _Z,), (plain, even), ranges=_positive(sd=sd))


def _gamma(shape: Expr) -> Law:
    formula = gamma(shape + _P) / gamma(shape) * (1 - _C) ** (-shape - _P)
    mgf = _mgf([log(_Z), _Z], formula, shape + _P, 1 - _C)
    return Law((_Z,), (_Z,), (mgf,), POSITIVE, ranges=_positive(shape=shape))


def _exponential(rate: Expr) -> Law:
    return _function_of(_gamma(_ONE), _Z / rate, rate=rate)


def _chi_square(df: Expr) -> Law:
    return _function_of(_gamma(df / 2), 2 * _Z, df=df)


def _weibull(shape: Expr, scale: Expr) -> Law:
    return _function_of(_gamma(_ONE), scale * _Z ** (1 / shape), shape=shape, scale=scale)


def _gumbel(location: Expr, scale: Expr) -> Law:
    return _function_of(_gamma(_ONE), location - scale * log(_Z), scale=scale)


def _uniform(low: Expr, high: Expr) -> Law:
    width = high - low
    if low == 0:
        mgfs = _mgf([_Z], (exp(_P) - 1) / _P), *_beta(_ONE, _ONE).mgfs
        return Law((_Z,), (high * _Z,), mgfs, _UNIT, ranges=_positive(high=high))
    plain = _mgf([_Z], (exp(high * _P) - exp(low * _P)) / (width * _P))
    power = _mgf([log(_Z)], (high ** (_P + 1) - low ** (_P + 1)) / (width * (_P + 1)), low)
    ranges = {"high - low": (width, POSITIVE)}
    if low == -high:
        power = _mgf([log(abs(_Z))], high**_P / (_P + 1), _P + 1, is_symmetric=True)
        ranges["high"] = high, POSITIVE
    bounds = (low if low.is_number else -sympy.oo, high if high.is_number else sympy.oo)
    return Law((_Z,), (_Z,), (plain, power), bounds, ranges=ranges)


def _bernoulli(p: Expr) -> Law:
    table, ranges = FiniteTable(((_ZERO,), (_ONE,)), (1 - p, p)), {"p": (p, _UNIT)}
    return Law((_Z,), (_Z,), table=table, is_discrete=True, ranges=ranges)


def _poisson(mean: Expr) -> Law:
    mgf = _mgf([_Z], exp(mean * (exp(_P) - 1)))
    return Law((_Z,), (_Z,), (mgf,), POSITIVE, is_discrete=True, ranges=_positive(mean=mean))


def _logistic(location: Expr, scale: Expr) -> Law:
    """1/(1 + exp(z)) is uniform, so the mgf is a beta function."""
    a, b = 1 + _P, 1 - _P - _C
    mgf = _mgf([_Z, log(1 + exp(_Z))], _beta_function(a, b), a, b)
    return Law((_Z,), (location + scale * _Z,), (mgf,), ranges=_positive(scale=scale))


def _student_t(df: Expr) -> Law:
    """1/(1 + z**2) has a beta law, so the mgf is a beta function."""
    a, b = (1 + _P) / 2, (df - _P) / 2 - _C
    formula = _beta_function(a, b) / _beta_function(_ONE / 2, df / 2)
    mgf = _mgf([log(abs(_Z)), log(1 + _Z**2)], formula, a, b, is_symmetric=True)
    return Law((_Z,), (sqrt(df) * _Z,), (mgf,), ranges=_positive(df=df))


def _cauchy(location: Expr, scale: Expr) -> Law:
    return _function_of(_student_t(_ONE), location + scale * _Z, scale=scale)


def _laplace(location: Expr, scale: Expr) -> Law:
    plain = _mgf([_Z], 1 / (1 - _P**2), 1 - _P, 1 + _P)
    even = replace(_gamma(_ONE).mgfs[0].at({_Z: abs(_Z)}), is_symmetric=True)
    return Law((_Z,), (location + scale * _Z,), (plain, even), ranges=_positive(scale=scale))


def _lognormal(mu: Expr, sigma: Expr) -> Law:
    return _function_of(_normal(_ZERO, _ONE), exp(mu + sigma * _Z), sigma=sigma)


def _beta(a: Expr, b: Expr) -> Law:
    formula = _beta_function(a + _P, b + _C) / _beta_function(a, b)
    mgf = _mgf([log(_Z), log(1 - _Z)], formula, a + _P, b + _C)
    return Law((_Z,), (_Z,), (mgf,), _UNIT, ranges=_positive(a=a, b=b))


def _inverse_gaussian(mean: Expr, shape: Expr) -> Law:
    """exp(p*z + c/z) times the density is again an inverse Gaussian density, up to a constant."""
    ratio = shape / mean
    a, b = 1 - 2 * _P / ratio, 1 - 2 * _C / ratio
    mgf = _mgf([_Z, 1 / _Z], exp(ratio * (1 - sqrt(a) * sqrt(b))) / sqrt(b), a, b)
    return Law((_Z,), (mean * _Z,), (mgf,), POSITIVE, ranges=_positive(mean=mean, shape=shape))


def _bivariate_normal(rho: Expr) -> Law:
    mgf = _mgf([_Z, _Z2], exp(_P**2 / 2 + rho * _P * _C + _C**2 / 2))
    return Law((_Z, _Z2), (_Z, _Z2), (mgf,), ranges={"rho": (rho, (-_ONE, _ONE))})


POPULATIONS: dict[str, Callable[..., Law]] = {
    "normal": _normal,
    "exponential": _exponential,
    "gamma": _gamma,
    "chi_square": _chi_square,
    "weibull": _weibull,
    "gumbel": _gumbel,
    "uniform": _uniform,
    "bernoulli": _bernoulli,
    "poisson": _poisson,
    "logistic": _logistic,
    "student_t": _student_t,
    "cauchy": _cauchy,
    "laplace": _laplace,
    "lognormal": _lognormal,
    "beta": _beta,
    "inverse_gaussian": _inverse_gaussian,
    "bivariate_normal": _bivariate_normal,
}


def named_law(value: object, names: Names, earlier: Substitution) -> Law:
    """The law that text such as ``normal(0, sigma)`` names.

    ``earlier`` has the variables that its arguments may hold, each with its value in z.
    """
    name, texts = read_call(value, "law", POPULATIONS, "normal(0, 1)")
    labels = list(inspect.signature(POPULATIONS[name]).parameters)
    if len(texts) != len(labels):
        raise InputError(f"write {name}({', '.join(labels)})")
    with located(name):
        arguments = tuple(parse(text, names) for text in texts)
    law = POPULATIONS[name](*substituted(arguments, earlier))
    # A field remembers the sign of each symbol, so two laws may not share a z.
    own = {z: sympy.Dummy("z") for z in law.z}
    values, mgfs = substituted(law.values, own), tuple(mgf.at(own) for mgf in law.mgfs)
    return replace(
        law, z=tuple(own.values()), values=values, mgfs=mgfs, name=name, arguments=arguments
    )
