"""``--templates DIR``."""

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
    assert "# Ours\ndef _numbers" in result.out
    assert result.out.replace("# Ours\n", "") == shipped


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
