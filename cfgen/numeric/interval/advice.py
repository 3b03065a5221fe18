"""The warning for an interval that cannot be trusted, and what to do instead."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf, isfinite

from cfgen.numeric.interval.ends import Doubt, Quantile
from cfgen.numeric.interval.fit import Fit
from cfgen.numeric.interval.ties import Tie

_ROUNDING_MATTERS = 0.1  # in standard errors
_TRANSFORM = "Take the interval of {} of the formula, and transform its ends back."
_CUT = "Cut it off there, or use more observations."
_IN_RANGE = {
    (-1.0, 1.0): _TRANSFORM.format("atanh"),
    (0.0, inf): _TRANSFORM.format("the log"),
    (0.0, 1.0): f"{_CUT} For one proportion, use Clopper and Pearson's exact interval, "
    "scipy.stats.binomtest(k, n).proportion_ci().",
}
_RESAMPLE = "use more observations, or resample with scipy.stats.bootstrap"
_TOO_FEW = {
    Doubt.NOT_MONOTONE: "The series is not monotone at this level, so its second adjustment is "
    "left out.",
    Doubt.SHORT: "The second adjustment shortens the interval so much that it is often too short.",
}


def warning(
    found: Fit,
    quantiles: Mapping[str, Quantile],
    ends: Sequence[float],
    bounds: tuple[float, float],
) -> str:
    """All that is wrong with an interval, or nothing. ``quantiles`` are "lower" and "upper"."""
    if found.rounding > _ROUNDING_MATTERS:
        return (
            "Rounding may have spoilt this interval: at these data the formula is a small "
            "difference of large numbers. Rewrite it so that they do not cancel, or take the first "
            "term of its Taylor series, such as var(x)/mean(x)^2 for var(log(x))."
        )
    faults = [_few_values(found.ties[0])] if found.ties else list(_of_series(found, quantiles))
    if any(isfinite(end) and not bounds[0] <= end <= bounds[1] for end in ends):
        faults.append(f"The interval leaves the formula's range, {bounds[0]:g} to {bounds[1]:g}.")
        if not found.ties:
            faults.append(_IN_RANGE.get(bounds, _CUT))
    return " ".join(faults)


def _few_values(tie: Tie) -> str:
    count = f"all but {tie.others} of" if tie.others else "all"
    return (
        f"{tie.column} is {tie.value:g} at {count} its {tie.size} observations, so the data say "
        f"too little about its spread. {tie.advice}. Otherwise use more observations."
    )


def _of_series(found: Fit, quantiles: Mapping[str, Quantile]) -> Iterator[str]:
    for side, (value, plain, doubt) in quantiles.items():
        if doubt in _TOO_FEW:
            yield f"{_TOO_FEW[doubt]} The data are too few for their tails: {_RESAMPLE}."
            return  # the other end has the same doubt
        if doubt is Doubt.LEAP:
            yield (
                f"The {side} end is unstable: the estimate is so skewed that Hall's cubic puts it "
                f"{abs(value):.1f} standard errors away."
            )
            if 0 < plain / value < 1:
                yield (
                    f"The plain series puts it at {_shown(found, plain)}, which is usually nearer "
                    "a bootstrap's end, but covers less often if the tails are heavy."
                )
            yield f"To settle it, {_RESAMPLE}."


def _shown(found: Fit, t: float) -> str:
    """The end that a quantile gives, to about a hundredth of a standard error."""
    end = found.end(t)
    return f"{end:.{2 + len(str(int(abs(end) / found.standard_error)))}g}"
