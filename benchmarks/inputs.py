"""The module of a user's statistic, for the benchmarks that go beyond the built-in ones."""

import tomllib
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from cfgen.cli import main


def module_of(name: str, keys: str, *flags: str) -> ModuleType:
    """The generated module for a statistic file with this text. A series has order 4."""
    flags += ("--order", "4") if "size" in tomllib.loads(keys) else ()
    with TemporaryDirectory() as folder:
        statistic, path = Path(folder, f"{name}.toml"), Path(folder, f"{name}.py")
        statistic.write_text(keys, encoding="utf-8")
        main(["generate", *flags, "--of", str(statistic), "-o", str(path)])
        spec = spec_from_file_location(name, path)
        assert spec and spec.loader
        spec.loader.exec_module(module := module_from_spec(spec))
    return module
