"""The package as it is installed, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {"cfgen": "cfgen", "templates": "cfgen/templates", "generated": "cfgen/generated"}
USE = """
import sys
import cfgen
from cfgen.generated import cornish_fisher, student_t
assert cornish_fisher.__file__.startswith(sys.argv[1]), cornish_fisher.__file__
assert cfgen.from_cumulants([0, 1, 0, 0]).ppf(0.5) == student_t.ppf(0.5, 30) == 0
assert not {"sympy", "flint", "jinja2", "scipy.stats"} & set(sys.modules)
"""


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of the tree, so that no build product touches the checkout."""
    for folder in FOLDERS:
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, tmp_path / "source" / folder, ignore=skipped)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def install_and_use(requirement, folder):
    site = folder / "site"
    offline = "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, requirement)
    away = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(site)}}
    call(sys.executable, "-c", USE, site, **away)
    module = call(
        site / "bin" / "cfgen", "generate", "--shipped", "--order=32", "--of=gamma", **away
    )
    assert module == (ROOT / "generated" / "gamma.py").read_text()


@pytest.mark.slow
def test_a_wheel_built_through_the_sdist(source, tmp_path):
    files = {
        f"{home}/{path.relative_to(source / folder).as_posix()}"
        for folder, home in FOLDERS.items()
        for path in (source / folder).rglob("*.*")
    }
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
    [wheel] = tmp_path.glob("cornish_fisher-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info" not in name} == files
    install_and_use(wheel, tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url(source, tmp_path):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        call(*git, *command)
    install_and_use(f"git+{source.as_uri()}", tmp_path)


@pytest.mark.slow
def test_the_generator_works_without_what_it_generates(source):
    shutil.rmtree(source / "generated")
    (source / "pyproject.toml").write_text(
        '[tool.cfgen.outputs]\n"generated/cornish_fisher.py" = "generate --shipped --order 12"'
    )
    call(sys.executable, "-m", "cfgen", "regenerate", cwd=source)
    path = Path("generated", "cornish_fisher.py")
    assert (source / path).read_bytes() == (ROOT / path).read_bytes()
