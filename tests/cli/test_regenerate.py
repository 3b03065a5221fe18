"""``cfgen regenerate``, here and in a user's project."""

import tomllib
from pathlib import Path

import pytest

from cfgen.system import writing

ROOT = Path(__file__).parents[2]
MODULE = '"out/q.py" = "generate --order 1"'
DATA = '"out/q.json" = ["derive", "inverse", "--order", "1", "--format", "json"]'


def configure(*lines, name="pyproject.toml"):
    Path(name).write_text("\n".join(["[tool.cfgen.outputs]", *lines]))


def tree():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.slow
def test_no_committed_file_is_stale_or_stray(cfgen_command):
    config = ROOT / "pyproject.toml"
    result = cfgen_command("regenerate", "--check", "--config", config)
    assert result.status == 0, result.err
    files = (p for p in (ROOT / "generated").rglob("*.*") if "__pycache__" not in p.parts)
    listed = tomllib.loads(config.read_text())["tool"]["cfgen"]["outputs"]
    assert {p.relative_to(ROOT).as_posix() for p in files} == set(listed)


@pytest.mark.slow
def test_check_writes_nothing_and_finds_what_is_missing_or_stale(cfgen_command):
    configure(MODULE, DATA)
    before, result = tree(), cfgen_command("regenerate", "--check")
    assert result.status == 1 and "out/q.py: missing" in result.err and tree() == before
    assert cfgen_command("regenerate").status == cfgen_command("regenerate", "--check").status == 0
    fresh, module = tree(), Path("out/q.py")
    module.write_text(module.read_text().replace("(-1, 0, 1)", "(-1, 0, 2)"))
    result = cfgen_command("regenerate", "--check")
    assert result.status == 1 and "out/q.py: stale" in result.err and "q.json" not in result.err
    Path("out/q.json").unlink()
    assert cfgen_command("regenerate").status == 0 and tree() == fresh


def test_a_current_file_is_not_touched(cfgen_command):
    configure(MODULE)
    cfgen_command("regenerate")
    module = Path("out/q.py")
    module.write_bytes(module.read_bytes().replace(b"\n", b"\r\n"))
    before = module.stat().st_ino
    assert cfgen_command("regenerate") == (0, "", "1 output(s) up to date.\n")
    assert module.stat().st_ino == before


@pytest.mark.parametrize("had_written", [False, True])
def test_it_overwrites_no_file_of_the_users(cfgen_command, had_written):
    configure(DATA, MODULE)
    if had_written:
        cfgen_command("regenerate")
    Path("out").mkdir(exist_ok=True)
    Path("out/q.py").write_text("mine")
    before, result = tree(), cfgen_command("regenerate")
    assert result.status == 2 and "q.py: was not written by cfgen" in result.err
    assert tree() == before


def test_it_removes_only_what_it_wrote_and_nobody_has_edited(cfgen_command):
    configure(MODULE, DATA, '"out/kept.txt" = "derive inverse --order 1"')
    cfgen_command("regenerate")
    Path("out/copy.py").write_bytes(Path("out/q.py").read_bytes())
    Path("out/kept.txt").write_text("edited")
    configure(DATA.replace('"1"', '"2"').replace("out/", "./out/"))
    assert "out/q.py: no longer listed" in cfgen_command("regenerate", "--check").err
    assert cfgen_command("regenerate").status == cfgen_command("regenerate", "--check").status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["copy.py", "kept.txt", "q.json"]


def test_two_configurations_share_a_folder(cfgen_command):
    configure(MODULE)
    configure(DATA, name="paper.toml")
    cfgen_command("regenerate")
    cfgen_command("regenerate", "--config", "paper.toml")
    assert Path("out/q.py").exists() and Path("out/q.json").exists()


def test_paths_start_from_the_configuration(cfgen_command):
    Path("own").mkdir()
    Path("own/my mean.toml").write_text('size = "n"\ncgf = "-n*log(1 - t/n)"')
    command = "cfgen generate --order 1 --of 'my mean.toml' --language c"
    configure(f'"mean.h" = "{command}"', name="own/pyproject.toml")
    assert cfgen_command("regenerate", "--config", "own/pyproject.toml").status == 0
    assert "double mean_inverse(" in Path("own/mean.h").read_text()


def test_an_interrupted_run_is_finished_by_the_next(cfgen_command, monkeypatch):
    configure(DATA, MODULE)
    write = writing.install

    def interrupted(path, pieces):
        if path.name == "q.py":
            raise KeyboardInterrupt
        write(path, pieces)

    with monkeypatch.context() as patch:
        patch.setattr(writing, "install", interrupted)
        assert cfgen_command("regenerate").status == 130
    configure(DATA.replace('"1"', '"2"'), MODULE)
    assert cfgen_command("regenerate").status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('"x" = "generate --order -1"', "x: order must be 0 or more"),
        ('"x" = "generate --ordr 2"', "--ordr"),
        ('"x" = "generate --help"', "--help"),
        ('"x" = "table"', "x: the command is incomplete"),
        ('"x" = "generate --order 2 -o y"', "leave out -o"),
        ('"x" = "regenerate"', "must start with derive"),
        ('"x" = ""', "must start with derive"),
        ('"x" = "generate \'"', "cannot be split"),
        ('x.py = "generate --order 2"', "quoted path"),
        ('"out/../out/q.py" = "generate --order 2"', "same file as out/q.py"),
        ('"pyproject.toml" = "generate --order 2"', "same file as this file"),
        ('"out" = "generate --order 2"', "not a regular file"),
        ("[tool.cfgen]\nformat_version = 2", "upgrade cfgen"),
        ("[tool.cfgen]\noutput = 2", "did you mean 'outputs'"),
    ],
)
def test_a_bad_entry_changes_nothing(cfgen_command, line, cause):
    Path("out").mkdir()
    configure(MODULE, line)
    before, result = tree(), cfgen_command("regenerate")
    assert result.status == 2 and cause in result.err and result.err.count("\n") == 1
    assert tree() == before


@pytest.mark.slow
def test_many_outputs_are_built_in_workers_with_the_same_texts_warnings_and_guards(cfgen_command):
    Path("count.toml").write_text('size = "n"\nfunction = "m2"\npopulation = {law = "poisson(1)"}')
    line = "derive inverse --order {} --of count.toml"
    listed = "".join(f'"{k}.txt" = "{line.format(k % 3)}"\n' for k in range(16))

    def regenerate(more=""):
        Path("pyproject.toml").write_text(f"[tool.cfgen.outputs]\n{listed}{more}")
        return cfgen_command("regenerate")

    result = regenerate()
    assert result.status == 0 and result.err.count("the law is discrete") == 1
    assert Path("14.txt").read_text() == cfgen_command(*line.format(2).split()).out
    for more, message in [
        ('"bad.txt" = "derive inverse --order 1 --of nothing"', "bad.txt: unknown statistic"),
        ('"count.toml" = "derive inverse --order 1"', "count.toml: is an input"),
    ]:
        result = regenerate(more)
        assert result.status == 2 and message in result.err
