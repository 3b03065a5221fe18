"""Every gallery statistic that can be sampled, held to its series by simulation."""

import csv
import tomllib
from pathlib import Path

import pytest

from cfgen.statistics.values import as_list
from tests.typeset.tools import output, refusal

GALLERY = {
    path.stem: path for path in sorted((Path(__file__).parents[2] / "docs/gallery").glob("*.toml"))
}
# Small samples make the adjustments matter. These statistics need larger ones.
SIZES = {"jarque_bera": 1000, "log_odds_ratio": 150, "poisson_regression": 40}


def command(name):
    keys, size = tomllib.loads(GALLERY[name].read_text()), SIZES.get(name, 20)
    values = {name: size + 3 * i for i, name in enumerate(as_list(keys["size"]))}
    for i, parameter in enumerate(keys.get("parameters", [])):
        values[parameter] = (3 + i) / 10
    at = " ".join(f"--at {parameter}={value}" for parameter, value in values.items())
    count = min(50_000, 5_000_000 // size)
    return f"table points --order 4 {at} --probabilities 0.05,0.5,0.95 --simulate {count} --of"


def can_be_sampled(name):
    keys = tomllib.loads(GALLERY[name].read_text())
    tables = as_list(keys.get("population", {}))
    return "density" in keys or all("law" in table or "values" in table for table in tables)


def standard_errors(name, order):
    """How far each attained probability is from the nominal one."""
    text = output(command(name), str(GALLERY[name]), "--totals", "--format", "csv")
    return [
        abs(float(row["attained"]) - float(row["lower_tail"]))
        / float(row["attained_standard_error"])
        for row in csv.DictReader(text.splitlines())
        if row["order"] == str(order)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in GALLERY if can_be_sampled(name)])
def test_the_series_attains_its_probabilities(name):
    assert max(standard_errors(name, 4)) < 3.5


@pytest.mark.parametrize("name", ["pearson_r", "gamma_shape", "normal_likelihood_ratio"])
def test_the_simulation_sees_a_missing_adjustment(name):
    assert max(standard_errors(name, 0)) > 7


@pytest.mark.parametrize("name", [name for name in GALLERY if not can_be_sampled(name)])
def test_the_others_are_refused(name):
    message = refusal(command(name), str(GALLERY[name]))
    assert f"{name}.toml: " in message
    assert "cannot be drawn" in message
