"""Files as users store them, one folder for each format version. The folders never change."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from cfgen.generated import binomial

VERSIONS = sorted(Path(__file__).parent.glob("version_*"))


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_project_still_builds(cfgen_command, folder):
    shutil.copytree(folder, "stored")
    assert cfgen_command("regenerate", "--config", "stored/project.toml").status == 0
    stored, now = (json.loads(Path(f, "expansion.json").read_text()) for f in (folder, "stored"))
    assert stored.items() <= now.items()
    module = runpy.run_path("stored/count.py")
    assert module["DOMAIN"] == ((1e9, 1e-3), (1e10, 1e-6))
    for q in (0, 0.1, 0.9, 1):
        assert module["ppf"](q, 50, 0.3) == pytest.approx(binomial.ppf(q, 50, 0.3) / 50)
