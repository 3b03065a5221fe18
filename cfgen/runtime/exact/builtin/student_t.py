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


def student_t_quantile(q: Array, upper: bool, df: Any) -> Array:
    """The quantile with ``q`` below it, or above."""
    t = _first_t_quantile(q, df)
    if not (q.min() > 1e-100 and abs(t).max() < 1e30):  # SciPy gives out where the tail is a power
        power_law = np.sqrt(df) * (_far_constant(df) / np.minimum(q, 1 - q)) ** (1 / df)
        t = np.where(power_law > 1e10 * np.sqrt(df), np.copysign(power_law, q - 0.5), t)
    return 0 - t if upper else t


# needs SciPy 1.17
def _first_t_quantile(q: Array, df: Any) -> Array:
    t: Array = special.stdtrit(df, q)
    width = (0.005 + 0.045 * (df == 4)) * (df < 1e6)  # SciPy loses digits so near the median
    fill(t, abs(q - 0.5) < width, _near_median, q, (np.asarray(df),))
    return t


def _near_median(q: Array, values: Values) -> Any:
    if (values[0] == 1).all():
        return np.tan(np.pi * (q - 0.5))
    if (values[0] == 4).all():
        return 2 * np.tan(np.asin(2 * np.sin(np.asin(2 * q - 1) / 3)))
    share = special.betaincinv(0.5, values[0] / 2, abs(2 * q - 1))
    return np.copysign(np.sqrt(values[0] * share / (1 - share)), q - 0.5)


def student_t_tail(x: Array, upper: bool, df: Any) -> Array:
    """The probability below x, or above."""
    t = -x if upper else x
    if (is_cauchy := np.equal(df, 1)).all():  # SciPy's loses half its digits near the median
        return np.asarray(np.atan2(1, -t) / np.pi)
    tail = special.stdtr(df, t)
    if is_cauchy.any():
        tail = np.where(is_cauchy, np.atan2(1, -t) / np.pi, tail)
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
        only_where((q > 1e-100) & (abs(t) < 1e30) & ((df >= 0.1) & (df < 1e6)), t)
        return 0 - t if upper else t

    @staticmethod
    def quick_tail(x: Array, upper: bool, df: Any) -> Array:
        def log_bound(x: Array, df: Any) -> Array:
            return _log_t_density(x, df) + np.log(abs(x))

        return unless_tiny(student_t_tail(x, upper, df), 1e-300, log_bound, x, (df,))

    @staticmethod
    def one_quantile(q: float, upper: bool, df: float) -> float | None:
        if not (1e-100 < q < 0.45 or q > 0.55) or df < 0.1:
            return None
        t: float = special.stdtrit(df, q)
        return (-t if upper else t) if -1e30 < t < 1e30 else None

    @staticmethod
    def beats_series(df: Any) -> Any:
        return not df.ndim and df in (1, 2, 4)


student_t_law = partial(ContinuousLaw, shortcuts=StudentShortcuts())
