"""Compiling and running programs that use generated headers."""

import shutil
import subprocess

import numpy as np
import pytest

from cfgen.cli import main

needs_compilers = pytest.mark.skipif(
    not (shutil.which("cc") and shutil.which("c++")), reason="needs cc and c++ on the PATH"
)

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
C99 = ["cc", "-std=c99"]
SANITIZED = [*C99, "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CPP = ["c++", "-x", "c++", "-O2"]


def write_header(folder, name, *arguments, toml=None):
    """Generate NAME.h, and return its text. ``toml`` is the text of a statistic file."""
    if toml:
        (folder / f"{name}.toml").write_text(toml, encoding="utf-8")
        arguments += ("--of", folder / f"{name}.toml")
    path = folder / f"{name}.h"
    assert main(["generate", "--language", "c", *map(str, arguments), "-o", str(path)]) == 0
    return path.read_text(encoding="utf-8")


def literal(values):
    words = {"inf": "HUGE_VAL", "-inf": "-HUGE_VAL", "nan": "(double)NAN"}
    return ", ".join(words.get(repr(float(v)), repr(float(v))) for v in values)


def shown(folder, headers, body, compiler=C99, before=""):
    """The numbers that the body of a main function passes to SHOW."""
    includes = "".join(f'#include "{name}.h"\n' for name in headers)
    show = '#include <stdio.h>\n#define SHOW(x) printf("%.17g\\n", (double)(x))\n'
    source, program = folder / "main.c", folder / "main"
    source.write_text(f"{before}\n{includes}{show}int main(void) {{\n{body}\nreturn 0;\n}}\n")
    command = [*compiler, *STRICT, source, "-o", program, "-lm"]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    ran = subprocess.run([program], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return np.array(ran.stdout.split(), float)


def c_quantiles(folder, cases, tails, compiler=C99):
    """For each header's name and parameters: the lower and the upper quantiles."""
    count, body = len(tails), f"const double q[] = {{{literal(tails)}}};"
    for name, values in cases:
        body += f"""{{ {name}_law *law = {name}_law_new({literal(values)}); double x[{count}];
            {name}_law_ppf_array(law, q, x, {count});
            for (int i = 0; i < {count}; i++) SHOW(x[i] == {name}_law_ppf(law, q[i]) ? x[i] : NAN);
            for (int i = 0; i < {count}; i++) SHOW({name}_law_isf(law, q[i]));
            {name}_law_free(law); }}"""
    return shown(folder, {name for name, _ in cases}, body, compiler).reshape(-1, 2, count)
