"""The classical approximations to the quantiles of Fisher's z, at any mpmath precision."""

from collections.abc import Callable
from functools import partial

from mpmath import mpf

from cfgen.classical import formulas
from cfgen.reference.laws import known_law
from cfgen.reference.laws.quantiles import Number
from cfgen.system.threads import mp

_GUARD_BITS = 40


def _log_gamma_cumulant(r: int, a: mpf) -> mpf:
    if mp.isinf(a):
        return mp.zero
    with mp.extraprec(max(0, mp.mag(a))):
        return mp.psi(r - 1, a) - (mp.log(a) if r == 1 else 0)


def _pearson3_ppf(q: mpf, skewness: mpf) -> mpf:
    if not skewness:
        return known_law("normal").ppf(q)
    with mp.extraprec(max(0, -mp.mag(skewness))):
        shape = 4 / skewness**2
        gamma = known_law("gamma", shape)
        return ((gamma.ppf(q) if skewness > 0 else gamma.isf(q)) - shape) * skewness / 2


def arithmetic() -> formulas.Arithmetic:
    """Return mpmath's operations at the current precision."""
    return formulas.Arithmetic(
        bits=mp.prec,
        where=lambda condition, first, second: mp.convert(first if condition else second),
        any=bool,
        sqrt=lambda x: mp.sqrt(x) if x >= 0 else mp.nan,
        expm1=mp.expm1,
        log1p=mp.log1p,
        sinh=mp.sinh,
        asinh=mp.asinh,
        normal_pdf=mp.npdf,
        normal_cdf=mp.ncdf,
        normal_ppf=known_law("normal").ppf,
        pearson3_ppf=_pearson3_ppf,
        log_gamma_cumulant=_log_gamma_cumulant,
    )


def _point(formula: Callable[..., mpf], q: Number, n1: Number, n2: Number) -> mpf:
    with mp.extraprec(_GUARD_BITS):
        q, n1, n2 = map(mp.convert, (q, n1, n2))
        if not (0 < q < 1 and n1 > 0 and n2 > 0 and min(n1, n2) < mp.inf):
            raise ValueError("an approximation to z needs 0 < q < 1 and positive n1 and n2")
        z = formula(arithmetic(), q, n1, n2)
    return +z


# Each gives the point of z with lower tail q, from (q, n1, n2); NaN where the formula has no value.
APPROXIMATIONS: dict[str, Callable[[Number, Number, Number], mpf]] = {
    formula.__name__: partial(_point, formula)
    for formula in (
        formulas.fisher,
        formulas.cochran,
        formulas.lognormal,
        formulas.type3,
        formulas.gram_charlier,
    )
}
