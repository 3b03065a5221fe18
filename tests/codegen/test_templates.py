"""``--templates DIR``."""

import re
import shlex
from pathlib import Path

import pytest


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def generate(cfgen_command, *flags):
    return cfgen_command("generate", "--order", 2, "--templates", "own", *flags)


def test_a_template_overrides_a_shipped_one_and_can_include_it(cfgen_command):
    shipped = cfgen_command("generate", "--order", 2).out
    write("own/python/common.py.j2", '\ufeff# Ours\r\n{% include "cfgen/python/common.py.j2" %}')
    result = generate(cfgen_command)
    assert "# Ours\n" in result.out
    assert result.out.replace("# Ours\n", "").replace(" --templates own", "") == shipped


def test_a_new_language_receives_the_rows(cfgen_command):
    write(
        "own/csv/cumulants.csv.j2",
        "{% for r in inverse %}{{ r.parts }};{{ r.divisor }};{{ r.coefficients }} {% endfor %}",
    )
    assert generate(cfgen_command, "--language", "csv").out == (
        "();1;(0, 1) (3,);6;(-1, 0, 1) (4,);24;(0, -3, 0, 1) (3, 3);72;(0, 10, 0, -4) "
    )
    result = generate(cfgen_command, "--language", "csv", "--of", "gamma")
    assert result.status == 2 and "no template csv/statistic" in result.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n{{ nothing }}", "line 2: 'nothing' is undefined"),
        ("\n\n{% if %}", "line 3: Expected an expression"),
        ("{{ order // 0 }}", "division"),
        ('{% include "absent.j2" %}', "absent.j2"),
    ],
)
def test_a_faulty_template_is_named_and_loses_nothing(cfgen_command, text, cause):
    write("own/python/cumulants.py.j2", text)
    write("out.py", "earlier")
    result = generate(cfgen_command, "-o", "out.py")
    assert result.status == 2 and "cumulants.py.j2" in result.err and cause in result.err
    assert Path("out.py").read_text() == "earlier"
    assert sorted(path.name for path in Path().iterdir()) == ["out.py", "own"]


def test_a_missing_folder(cfgen_command):
    result = generate(cfgen_command)
    assert result.status == 2 and "own: is not a folder" in result.err


@pytest.mark.parametrize(
    "call",
    [
        "mean.subs(TEXT, 1)",
        "mean.func(TEXT)",
        "(factors[0] | attr('diff'))(TEXT)",
        "(mean + 1).args[1].func(TEXT, 1)",
        "formula.func(TEXT)",
        "formula(TEXT)",
        "mean + TEXT",
    ],
)
def test_text_given_to_a_value_is_never_run(cfgen_command, call):
    text = repr("__import__('pathlib').Path('ran').touch()")
    write("own/mine/statistic.j2", "{{ " + call.replace("TEXT", text) + " }}")
    result = generate(cfgen_command, "--language", "mine", "--of", "chi_square")
    assert result.status == 2 and "statistic.j2, line 1" in result.err
    assert not Path("ran").exists()


def test_values_can_still_be_printed_compared_and_combined(cfgen_command):
    write("own/mine/statistic.j2", "{{ mean }} {{ mean != 0 }} {{ formula(deviation**2 / mean) }}")
    assert generate(cfgen_command, "--language", "mine", "--of", "chi_square").out == "df True 2"


def test_only_a_template_that_nothing_uses_gets_a_warning(cfgen_command):
    write("own/mine/cumulants.j2", '{% include "mine/" ~ "dynamic.j2" %}')
    write("own/mine/statistic.j2", '{% include "mine/part.j2" %}')
    for name in ("mine/dynamic", "mine/part", "python/common.py", "python/comon.py"):
        write(f"own/{name}.j2", "")
    result = generate(cfgen_command, "--language", "mine")
    assert result.status == 0 and result.err.count("nothing uses") == 1
    assert "comon.py.j2" in result.err


@pytest.mark.parametrize("language", ["python", "c"])
def test_the_header_gives_a_command_that_makes_the_same_file(cfgen_command, language):
    write("my laws/coding=utf7.toml", 'size = "n"\ncgf = "-n*log(1 - t)"')
    flags = "--of", "my laws/coding=utf7.toml", "--language", language, "--only", "isf"
    assert cfgen_command("generate", *flags, "--order", 2, "-o", "out").status == 0
    text = Path("out").read_text()
    [command] = re.findall(r"cfgen generate --order.*", text)
    result = cfgen_command(*shlex.split(command)[1:])
    assert (result.out or Path("out").read_text()) == text and "coding=" not in command


def test_a_header_names_no_folder_of_this_machine(cfgen_command):
    write("law.toml", 'size = "n"\ncgf = "-n*log(1 - t)"')
    result = cfgen_command("generate", "--order", 2, "--of", Path("law.toml").resolve())
    assert "--of law.toml" in result.out and str(Path.cwd()) not in result.out
