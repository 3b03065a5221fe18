import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cfgen
from cfgen.derivation import recurrences
from cfgen.statistics.sizing import predicted_size
from cfgen.statistics.statistic import as_definition, builtin_names
from cfgen.system import limits

REFUSAL = r"would need about (\S+) GB of memory, and the limit is (\S+) GB.*CFGEN_MEMORY_GB"
KURTOSIS = cfgen.Statistic(size="n", function="m4/m2^2")
ANY_CORRELATION = cfgen.Statistic(
    size="n", function="corr(X, Y)", population={"variables": ["X", "Y"]}
)


@pytest.fixture(autouse=True)
def default_limit(monkeypatch):
    monkeypatch.delenv(limits.LIMIT_VARIABLE, raising=False)


@pytest.mark.parametrize(
    "order",
    [-1, 1.0, "2", None, True, np.array([1, 2]), -(10**5000)],
    ids=lambda value: type(value).__name__,
)
def test_an_order_is_a_whole_number(order):
    with pytest.raises(ValueError, match=r"^order must be"):
        cfgen.inverse(order)


@pytest.mark.parametrize(
    ("order", "arguments"),
    [
        (60, {}),
        (10**5000, {}),
        (50, {"standardized": False}),
        (20, {"about": "generic"}),
        (30, {"about": "chi_square"}),
        (200, {"of": "fisher_z"}),
        (200, {"of": "wilks"}),
        (30, {"of": "f", "about": "f"}),
        (40, {"of": "studentized_mean"}),
        (5, {"of": KURTOSIS}),
        (20, {"of": "correlation"}),
        (10**30, {"of": "correlation"}),
        (7, {"of": ANY_CORRELATION}),
        (10**30, {"of": ANY_CORRELATION}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_an_enormous_answer_is_refused_with_its_size_and_the_remedy(order, arguments):
    with pytest.raises(ValueError, match=REFUSAL) as caught:
        cfgen.inverse(order, **arguments)
    size, limit = map(float, re.search(REFUSAL, str(caught.value)).groups())
    assert size >= limit == limits.DEFAULT_GB


def test_order_40_is_allowed(monkeypatch):
    started = []
    monkeypatch.setattr(recurrences, "inverse_polynomials", started.append)
    monkeypatch.setattr(recurrences, "normalizing_polynomials", started.append)
    cfgen.inverse(40), cfgen.normalizing(40)
    assert started == [40, 40]
    for name in set(builtin_names()) - {"studentized_mean", "correlation"}:
        limits.check_size(40, predicted_size(as_definition(name), 40))


def test_the_environment_moves_the_limit(monkeypatch):
    monkeypatch.setenv(limits.LIMIT_VARIABLE, "100")
    assert cfgen.distribution(60).order == 60
    for setting, message in [("0.001", "limit is 0.001 GB"), ("0", "positive"), ("4GB", "number")]:
        monkeypatch.setenv(limits.LIMIT_VARIABLE, setting)
        with pytest.raises(ValueError, match=message):
            cfgen.distribution(20)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_the_prediction_is_near_the_memory_used():
    code = (
        "import cfgen, pathlib\n"
        "for order in (1, 30):\n"
        "    cfgen.normalizing(order)\n"
        "    print(pathlib.Path('/proc/self/status').read_text())"
    )
    root = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, check=True)
    before, after = map(int, re.findall(rb"VmHWM:\s*(\d+) kB", run.stdout))
    predicted = 10 ** limits.symbolic_size(30, True, "normal", 0)
    assert 1 / 4 < predicted / (1000 * (after - before)) < 4
