"""A program written against release f35f691 gives the same results, and its pickles load."""

import json
import pickle

import pytest

from tests.formats import release_f35f691 as release
from tests.formats.release_f35f691.library import observed
from tests.formats.release_f35f691.observe import plain

RECORDED = json.loads((release.FOLDER / "results.json").read_text())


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
