"""A program written against a release gives the same results, and its pickles load."""

import io
import json
import pickle
import re
import warnings

import pytest

import cfgen
from tests.formats import release_c923578, release_f35f691
from tests.formats.release_f35f691.observe import plain

RELEASES = {"f35f691": release_f35f691, "c923578": release_c923578}
RECORDED = {
    name: json.loads((release.FOLDER / "results.json").read_text())
    for name, release in RELEASES.items()
}
PLAIN_DATA = ("builtins", "copyreg", "decimal", "fractions", "functools", "numpy")


def differences(old, new, place=""):
    """Where two results differ by more than rounding."""
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        return [d for key in old for d in differences(old[key], new[key], f"{place}[{key!r}]")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [d for i in range(len(old)) for d in differences(old[i], new[i], f"{place}[{i}]")]
    expected = pytest.approx(old, rel=1e-10, abs=1e-14, nan_ok=True) if type(old) is float else old
    return [] if new == expected else [f"{place}: was {old!r}, is {new!r}"]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "part"), [(n, part) for n in RELEASES for part in RECORDED[n]])
def test_the_program_gives_the_same_results(name, part):
    found = differences(RECORDED[name][part], RELEASES[name].results(part))
    assert not found, "\n".join(found)


def changes(name, label, item):
    computed = plain(RELEASES[name].library.observed(label, item))
    return differences(RECORDED[name]["every_object"][label], computed)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "label"), [(n, label) for n in RELEASES for label in RECORDED[n]["every_object"]]
)
def test_a_stored_pickle_computes_the_same(name, label):
    stored = RELEASES[name].FOLDER / "pickles" / f"{label}.pickle"
    assert not changes(name, label, pickle.loads(stored.read_bytes()))


@pytest.mark.slow
@pytest.mark.parametrize("name", RELEASES)
def test_a_new_pickle_names_only_public_paths_and_computes_the_same(name, monkeypatch):
    named = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    monkeypatch.chdir(RELEASES[name].FOLDER / "files")
    with warnings.catch_warnings(action="ignore"):
        for label, item in RELEASES[name].library.objects().items():
            assert not changes(name, label, Watching(io.BytesIO(pickle.dumps(item))).load())
    ours = {path for path in named if path.startswith("cfgen.")}
    assert {"cfgen.Statistic", "cfgen.Distribution"} <= ours
    public = rf"cfgen\.({'|'.join(cfgen.__all__)}|generated\.\w+)(\.[A-Za-z]\w*)?"
    assert {path for path in ours if not re.fullmatch(public, path)} == set()
    assert {path.partition(".")[0] for path in named - ours} <= set(PLAIN_DATA), named - ours
