"""Run the examples of the README and the docs, page by page, and follow their links.

A block whose first line is a comment with a file's name is saved as that file. ``pycon`` blocks
are doctests. In ``console`` blocks, each command's output must be what stands under it.
"""

import doctest
import re
import shlex
import shutil
import subprocess
from importlib import import_module
from itertools import cycle
from pathlib import Path

import pytest

import cfgen
from cfgen.cli import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"(?:#|/\*|\{#) ([\w/.]+\.\w+)(?: \*/| #\})?\n")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def run_console(text, cfgen_command):
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        program, *arguments = shlex.split(command)
        if program == "cfgen":
            status, out, err = cfgen_command(*arguments)
        elif shutil.which(program):
            done = subprocess.run(command, shell=True, capture_output=True, text=True)
            status, out, err = done.returncode, done.stdout, done.stderr
        else:
            pytest.skip(f"an example needs {program}")
        assert status == 0, err
        assert doctest.OutputChecker().check_output(expected, out + err, FLAGS), out + err


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, cfgen_command, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "console":
            run_console(text, cfgen_command)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, None)
            report = []
            result = doctest.DocTestRunner(optionflags=FLAGS).run(
                test, out=report.append, clear_globs=False
            )
            assert not result.failed, "".join(report)
            names = test.globs
        elif name := FILE_NAME.match(text):
            Path(name[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(name[1]).write_text(text, encoding="utf-8")


def anchors(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def flags(command):
    options = [p for p in command.params if p.opts[0].startswith("-") and not p.hidden]
    yield from (max(option.opts, key=len) for option in options)
    for subcommand in getattr(command, "commands", {}).values():
        yield from flags(subcommand)


def test_everything_public_is_described():
    public = {*cfgen.__all__, *flags(cli)}
    for kind in (cfgen.Expansion, cfgen.Statistic, cfgen.BaseLaw, cfgen.Distribution):
        public |= {name for name in dir(kind) if not name.startswith("_")}
    assert {name for name in public if not re.search(rf"[`. ]{name}\b", MANUAL)} == set()


def shipped_modules():
    names = (path.stem for path in (ROOT / "generated").glob("*.py"))
    return {name: import_module(f"cfgen.generated.{name}") for name in names}


def test_the_table_of_domains_is_the_modules_own():
    rows = re.findall(r"^\| `(\w+)` \| `[^|]*` \|((?: \d+ \|){7})$", MANUAL, re.MULTILINE)
    assert {name: re.findall(r"\d+", sizes) for name, sizes in rows} == {
        name: [str(size) for size, _ in module.DOMAIN]
        for name, module in shipped_modules().items()
        if getattr(module, "DOMAIN", ())
    }


def test_the_table_of_modules_gives_each_order_and_exact_law():
    stated = {}
    for groups, orders, default in re.findall(
        r"^\| (`[^|]*`) \| `[^|]* \| ([\d; ]+) \| (The (?:series|\[?exact law))", MANUAL, re.M
    ):
        for group, order in zip(groups.split(";"), cycle(orders.split(";"))):
            stated |= dict.fromkeys(re.findall(r"\w+", group), (int(order), "exact" in default))
    modules = shipped_modules().items()
    assert stated == {name: (module.ORDER, hasattr(module, "Law")) for name, module in modules}


def test_every_citation_is_in_the_bibliography():
    bibliography = (ROOT / "docs/papers.md").read_text("utf-8").partition("## Bibliography")[2]
    listed = {
        (author, year)
        for authors, year in re.findall(r"^- (.*?) \((\d{4})\)", bibliography, re.MULTILINE)
        for author in re.findall(r"(\w+),", authors)
    }
    cited = set()
    for folder in ("benchmarks", "cfgen", "docs", "templates", "tests"):
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".h", ".j2", ".md", ".py", ".tex", ".toml"):
                text = path.read_text("utf-8", errors="replace")
                cited |= set(re.findall(r"([A-Z][a-z]+)(?:'s)?\s\(((?:19|20)\d\d)\)", text))
    assert ("Davis", "1968") in cited
    assert cited - listed == set()
