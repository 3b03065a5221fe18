"""A table of docs/accuracy.md: ``interval`` beside two bootstraps, on statsmodels' data sets.

Each column gives a mean and a variance, and a slope and a correlation with the data set's response.
An interval is *far* if an end lies more than one standard error outside the span from the
bootstrap-t's end to BCa's, and *near* if both ends lie within half a standard error of that span.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from statsmodels import datasets

import cfgen
from benchmarks import coverage
from benchmarks.measure import Row
from cfgen.runtime.arrays import Array

RESAMPLES = 1999
WHOLE = (
    "anes96 cancer ccard committee copper cpunish engel grunfeld heart longley scotland spector "
    "stackloss star98 statecrime strikes"
)
SAMPLED, SIZES = "fair randhie modechoice macrodata danish_data elnino", (25, 50)
STATISTICS: dict[str, coverage.Statistic] = {
    "mean(x)": coverage.mean,
    "var(x)": coverage.variance,
    "cov(x, y)/var(x)": coverage.slope,
    "corr(x, y)": coverage.correlation,
}

Table = tuple[Any, str]  # a pandas table, and the name of its response


class Outcome(NamedTuple):
    """Distances from the bootstraps, in standard errors."""

    distance: float
    warns: bool
    advised: float  # that of the end which the warning offers; NaN if it offers none


def tables(names: str) -> Iterator[Table]:
    """The numeric columns of these data sets. Where no response is named, the first serves."""
    for name in names.split():
        loaded = getattr(datasets, name).load_pandas()
        table = loaded.data.select_dtypes("number").dropna()
        response = getattr(loaded, "endog_name", None)
        yield table, response if isinstance(response, str) else table.columns[0]


def _subsamples() -> Iterator[Table]:
    rng = np.random.default_rng(5)
    for table, response in tables(SAMPLED):
        for size in SIZES:
            yield table.iloc[rng.choice(len(table), size, replace=False)], response


def _outcome(formula: str, sample: list[Array]) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = cfgen.interval(formula, dict(zip("xy", sample, strict=False)))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a resample may have a constant column
        rng = np.random.default_rng(0)
        _, *bootstraps = coverage.peers(STATISTICS[formula], sample, rng, resamples=RESAMPLES)

    def distance(side: int, end: float) -> float:
        ends = [interval[side] for interval in bootstraps]
        return max(0, np.nanmin(ends) - end, end - np.nanmax(ends)) / result.standard_error

    message = "".join(str(warning.message) for warning in caught)
    offer = re.search(r"The (lower|upper) end .* puts it at (\S+),", message)
    advised = distance(offer[1] == "upper", float(offer[2])) if offer else np.nan
    return Outcome(max(map(distance, (0, 1), result[:2])), bool(caught), advised)


def outcomes(group: Iterable[Table]) -> Iterator[Outcome]:
    """Those of every interval that the tables give."""
    for table, response in group:
        y = table[response].to_numpy(float)
        for name in table:
            x = table[name].to_numpy(float)
            samples = [[x], [x]] if name == response else [[x], [x], [x, y], [x, y]]
            for formula, sample in zip(STATISTICS, samples, strict=False):
                try:
                    yield _outcome(formula, sample)
                except ValueError as error:
                    if not re.search("constant|standard error is zero", str(error)):
                        raise


def shares(found: Iterable[Outcome]) -> dict[str, Array]:
    """For each question, its answer on the intervals that it concerns."""
    distance, warns, advised = np.array(list(found)).T
    return {
        "Far intervals that warn": warns[distance > 1] > 0,
        "Near intervals that warn": warns[distance < 0.5] > 0,
        "Advised ends that are not far": advised[~np.isnan(advised)] <= 1,
        "Intervals that are far": distance > 1,
    }


def run() -> Iterator[Row]:
    """The rows of the report. The warnings' limits were chosen on the first group."""
    for label, group in ("16 data sets", tables(WHOLE)), ("subsamples of 6 others", _subsamples()):
        for question, answers in shares(outcomes(group)).items():
            counts = f"{answers.sum()} of {answers.size}"
            yield Row(f"{question}, {label}", counts, result=f"{answers.mean():.0%}")
