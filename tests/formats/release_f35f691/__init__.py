"""What users of release f35f691 have: a program, its results, their files and their pickles.

The results and pickles were made by that release, with ``record``, and never change. They hold
what a program could rely on: values, but not the wording of LaTeX or of generated source.
"""

import contextlib
import json
import pickle
import shutil
import tempfile
import warnings
from pathlib import Path

from . import commands, library
from .observe import plain

FOLDER = Path(__file__).parent
PARTS = {
    part.__name__: part
    for part in (
        library.every_object,
        library.deriving,
        library.numbers,
        library.shipped_modules,
        commands.derive,
        commands.latex,
        commands.points,
        commands.python_modules,
        commands.c_headers,
        commands.templates,
        commands.project,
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
    with contextlib.chdir(FOLDER / "files"):
        objects = library.objects()
    for label, item in objects.items():
        (FOLDER / "pickles" / f"{label}.pickle").write_bytes(pickle.dumps(item))
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in results(part).items())
        + "\n}"
        for part in PARTS
    ]
    (FOLDER / "results.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")
