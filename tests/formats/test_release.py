"""A program written against release f35f691 gives the same results, and its pickles load."""

import io
import json
import pickle
import re
import warnings

import pytest

import cfgen
from tests.formats import release_f35f691 as release
from tests.formats.release_f35f691.library import objects, observed
from tests.formats.release_f35f691.observe import plain

RECORDED = json.loads((release.FOLDER / "results.json").read_text())
PLAIN_DATA = ("builtins", "copyreg", "decimal", "fractions", "functools", "numpy")


def differences(old, new, place=""):
    """Where two results differ by more than rounding."""
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        return [d for key in old for d in differences(old[key], new[key], f"{place}[{key!r}]")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [d for i in range(len(old)) for d in differences(old[i], new[i], f"{place}[{i}]")]
    expected = pytest.approx(old, rel=1e-10, abs=1e-14, nan_ok=True) if type(old) is float else old
    return [] if new == expected else [f"{place}: was {old!r}, is {new!r}"]


@pytest.mark.parametrize("part", RECORDED)
def test_the_program_gives_the_same_results(part):
    found = differences(RECORDED[part], release.results(part))
    assert not found, "\n".join(found)


@pytest.mark.filterwarnings("ignore::cfgen.ValidityWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize("label", RECORDED["every_object"])
def test_a_stored_pickle_computes_the_same(label):
    item = pickle.loads((release.FOLDER / "pickles" / f"{label}.pickle").read_bytes())
    assert not differences(RECORDED["every_object"][label], plain(observed(label, item)))


def test_a_new_pickle_names_only_public_paths_and_computes_the_same(monkeypatch):
    named = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    monkeypatch.chdir(release.FOLDER / "files")
    with warnings.catch_warnings(action="ignore"):
        for label, item in objects().items():
            copy = Watching(io.BytesIO(pickle.dumps(item))).load()
            assert not differences(RECORDED["every_object"][label], plain(observed(label, copy)))
    ours = {path for path in named if path.startswith("cfgen.")}
    assert {"cfgen.Statistic", "cfgen.generated.wilks.isf"} <= ours
    public = rf"cfgen\.({'|'.join(cfgen.__all__)}|generated\.\w+)(\.[A-Za-z]\w*)?"
    assert {path for path in ours if not re.fullmatch(public, path)} == set()
    assert {path.partition(".")[0] for path in named - ours} <= set(PLAIN_DATA), named - ours
