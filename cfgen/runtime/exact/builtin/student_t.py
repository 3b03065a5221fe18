"""Student's t, from SciPy."""

from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import special

from cfgen.runtime.arrays import Array, Values, fill
from cfgen.runtime.exact.builtin.kernels import unless_tiny
from cfgen.runtime.exact.continuous import ContinuousLaw, Shortcuts
from cfgen.runtime.exact.routes import only_where

# SciPy fault "far t quantiles": they fail beyond these, where the tail is a plain power.
_LEAST_T_TAIL, _MOST_T = 1e-100, 1e30
# SciPy fault "t near its median": quantiles lose digits within this distance of q = 1/2.
_NEAR_MEDIAN = 0.005
# SciPy fault "t(4) near its median": its closed form cancels over a wider range.
_NEAR_MEDIAN_OF_4 = 0.05
_LEAST_DF, _MOST_DF = 0.1, 1e6  # for quantiles


def student_t_quantile(q: Array, upper: bool, df: Any) -> Array:
    """The quantile with ``q`` below it, or above."""
    t = _first_t_quantile(q, df)
    if not (q.min() > _LEAST_T_TAIL and abs(t).max() < _MOST_T):
        power_law = np.sqrt(df) * (_far_constant(df) / np.minimum(q, 1 - q)) ** (1 / df)
        t = np.where(power_law > 1e10 * np.sqrt(df), np.copysign(power_law, q - 0.5), t)
    return 0 - t if upper else t


# needs SciPy 1.17
def _first_t_quantile(q: Array, df: Any) -> Array:
    t: Array = special.stdtrit(df, q)
    width = np.where(df == 4, _NEAR_MEDIAN_OF_4, _NEAR_MEDIAN) * (df < _MOST_DF)
    fill(t, abs(q - 0.5) < width, _near_median, q, (np.asarray(df),))
    return t


def _near_median(q: Array, values: Values) -> Any:
    """The quantile from the probability between -t and t, which does not cancel."""
    if (values[0] == 1).all():
        return np.tan(np.pi * (q - 0.5))
    if (values[0] == 4).all():
        return 2 * np.tan(np.asin(2 * np.sin(np.asin(2 * q - 1) / 3)))
    share = special.betaincinv(0.5, values[0] / 2, abs(2 * q - 1))
    return np.copysign(np.sqrt(values[0] * share / (1 - share)), q - 0.5)


def student_t_tail(x: Array, upper: bool, df: Any) -> Array:
    """The probability below x, or above."""
    t = -x if upper else x
    # SciPy fault "Cauchy tail": near the median it loses half its digits.
    if (is_cauchy := np.equal(df, 1)).all():
        return np.asarray(np.atan2(1, -t) / np.pi)
    tail = special.stdtr(df, t)
    if is_cauchy.any():
        tail = np.where(is_cauchy, np.atan2(1, -t) / np.pi, tail)
    # SciPy fault "far t tails": they are 0 once t^2 overflows, though for small df they are floats.
    if (is_far := (abs(t) > 1e100) & (df < 4)).any():
        power_law = _far_constant(df) * (np.sqrt(df) / abs(t)) ** df
        tail = np.where(is_far, np.where(t < 0, power_law, 1 - power_law), tail)
    return np.asarray(tail)


def student_t_density(x: Array, df: Any) -> Array:
    """The density at x."""
    return np.exp(_log_t_density(x, df))


def _log_t_density(x: Array, df: Any) -> Array:
    df = np.minimum(df, 1e100)
    logarithm = np.log1p(x * x / df)
    if (is_far := abs(x) > 1e100).any():
        logarithm = np.where(is_far, 2 * np.log(abs(x) / np.sqrt(df)), logarithm)
    return np.asarray(np.log(_far_constant(df) * np.sqrt(df)) - (df + 1) / 2 * logarithm)


def _far_constant(df: Any) -> Any:
    """A far tail is this times (sqrt(df)/|t|)**df."""
    return special.poch(df / 2, 0.5) / (df * np.sqrt(np.pi))


def _t_2_quantile(below: Array, above: Array) -> Array:
    """The quantile on 2 degrees of freedom."""
    difference = 2 * np.minimum(below, above) - 1  # exact, since only the larger tail was rounded
    return np.copysign(difference, below - above) / np.sqrt(2 * below * above)


class StudentShortcuts(Shortcuts):
    """SciPy's functions, where they were measured to be right."""

    quick_density = staticmethod(student_t_density)
    closed_forms = MappingProxyType({(2,): _t_2_quantile})

    @staticmethod
    def quick_quantile(q: Array, upper: bool, df: Any) -> Array:
        t = _first_t_quantile(q, df)
        is_measured = (df >= _LEAST_DF) & (df < _MOST_DF)
        only_where((q > _LEAST_T_TAIL) & (abs(t) < _MOST_T) & is_measured, t)
        return 0 - t if upper else t

    @staticmethod
    def quick_tail(x: Array, upper: bool, df: Any) -> Array:
        def log_bound(x: Array, df: Any) -> Array:
            return _log_t_density(x, df) + np.log(abs(x))

        return unless_tiny(student_t_tail(x, upper, df), 1e-300, log_bound, x, (df,))

    @staticmethod
    def one_quantile(q: float, upper: bool, df: float) -> float | None:
        if q <= _LEAST_T_TAIL or abs(q - 0.5) <= _NEAR_MEDIAN_OF_4 or df < _LEAST_DF:
            return None
        t: float = special.stdtrit(df, q)
        return (-t if upper else t) if abs(t) < _MOST_T else None

    @staticmethod
    def beats_series(size: int, df: Any) -> Any:
        return not df.ndim and df in (1, 2, 4)


student_t_law = partial(ContinuousLaw, shortcuts=StudentShortcuts())
