"""No formula and no statistic file gives a traceback, or aborts the process."""

import json
import os
import subprocess
import sys

import pytest

from tests.fuzz.cases import ROOT


@pytest.mark.slow
@pytest.mark.parametrize(("target", "count"), [("formula", 200), ("statistic", 80)])
def test_a_random_input_is_accepted_or_refused(target, count):
    done = subprocess.run(
        [sys.executable, "-m", "tests.fuzz.runner", target, "0", str(count)],
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"},
        capture_output=True,
        text=True,
        check=True,
    )
    counts = json.loads(done.stdout.splitlines()[-1])
    assert counts.keys() <= {"accepted", "refused", "slow"}, done.stdout
    assert min(counts["accepted"], counts["refused"]) > count / 5
    assert counts.get("slow", 0) <= count / 20, done.stdout
