"""What release c923578 added: a program, its results, users' files and their pickles.

The results and pickles were made by that release, with ``record``, and never change.
"""

import contextlib
import json
import pickle
import shutil
import tempfile
import warnings
from pathlib import Path

from ..release_f35f691.observe import plain
from . import commands, library

FOLDER = Path(__file__).parent
PARTS = {
    part.__name__: part
    for part in (
        library.every_object,
        library.deriving,
        library.shipped_modules,
        commands.forms,
        commands.points,
        commands.python_modules,
        commands.c_headers,
        commands.other_commands,
    )
}


def results(part):
    """Run one part, which yields pairs (label, result)."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a later release may warn more
        shutil.copytree(FOLDER / "files", folder, dirs_exist_ok=True)
        with contextlib.chdir(folder):
            return {label: plain(value) for label, value in PARTS[part]()}


def record():
    with contextlib.chdir(FOLDER / "files"), warnings.catch_warnings(action="ignore"):
        objects = library.objects()
    for label, item in objects.items():
        (FOLDER / "pickles" / f"{label}.pickle").write_bytes(pickle.dumps(item))
    found = {part: results(part) for part in PARTS}
    (FOLDER / "results.json").write_text(json.dumps(found, indent=0) + "\n")
