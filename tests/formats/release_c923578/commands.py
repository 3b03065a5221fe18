"""A program that uses every command and flag that the release added. It runs in files/."""

import csv
import io
import json
import runpy
import subprocess
import tomllib
from pathlib import Path

import numpy as np
from scipy import stats

from ..release_f35f691.commands import generated, output, run
from ..release_f35f691.observe import Q, of_module


def forms():
    for flags in "--form terms", "--form cumulants --let q=1-p", "--form auto":
        lines = output(f"derive inverse --order 2 --of binomial {flags}").splitlines()
        yield flags, [text for text in lines if text.strip() and not text.startswith("#")]
    for of in "gallery/gamma_shape.toml", "gallery/welch_t.toml", "pillai":
        document = json.loads(output(f"derive inverse --order 2 --of {of} --format json"))
        yield of, document | {"conventions": bool(document["conventions"])}
    for line in [
        "derive inverse --order 2 --of binomial --format latex --form cumulants --symbol A=Z",
        "derive distribution --order 4 --of wilks --format latex --form cumulants --symbol w=Z",
        "table polynomials --order 2 --of student_t --symbol T=Z",
    ]:
        yield line, "Z" in output(line)


def points():
    for flags in [
        "--of gallery/median.toml --at n=11,21",
        "--of pillai --at n=30 --at p=2 --at q=3",
        "--of correlation --at n=20 --at rho=1/2 --upper --probabilities 0.05",
        "--of gallery/sharpe_ratio.toml --at n=60 --at theta=0.5",
    ]:
        text = output(f"table points --order 2 {flags} --format csv")
        yield flags, list(csv.reader(io.StringIO(text)))


def python_modules():
    for flags, parameters in [
        ("--order 8 --of skew_t.toml", {"n": 4.5, "s": 2}),
        ("--order 2 --of gallery/median.toml", {"n": 11}),
        ("--order 2 --of gallery/exponential_rate.toml", {"n": 50}),
        ("--order 2 --of gallery/bartlett.toml", {"n": 20, "k": 3}),
    ]:
        module = generated(flags)
        yield flags, [module.ORDER, of_module(module, parameters)]
    module = generated("--order 0 --of placeholder.toml")
    law = stats.make_distribution(module.Law())(n=1, c=1.5)
    yield "placeholder", [module.ppf(Q, 1, 1.5), module.sf(2, 1, [1, 2]), law.icdf(0.3)]
    few = generated("--order 8 --of skew_t.toml --only ppf,in_domain,error")
    yield "only", [few.__all__, few.ppf(Q, 5, 2), few.in_domain(0.1, [5, 5000], 2), few.DOMAIN]
    module = generated("--order 2 --language array_api")
    cumulants = np.array([10.0, 10, 20, 60])
    yield (
        "array_api",
        [module.inverse(np.array(Q), cumulants), module.normalize(12.0, cumulants, 1)],
    )
    module = generated("--order 4 --language array_api --of f --templates outer")
    yield "array_api of", [module.MINE, module.ORDER, module.inverse(np.array(Q), 30, 50, order=2)]


def c_headers():
    output("generate --language c --order 2 --only ppf -o cf.h")
    output("generate --language c --order 8 --of student_t -o t.h")
    output("generate --language c --order 0 --of placeholder.toml --templates outer -o own.h")
    subprocess.run(["cc", "-std=c99", "main.c", "-lm", "-o", "main"], check=True)
    printed = subprocess.run(["./main"], check=True, capture_output=True, text=True).stdout
    yield "main.c", [float(word) for word in printed.split()]


def other_commands():
    output("measure --of skew_t.toml --order 4 --tolerance 1e-4 --at s=2 -o domain.toml")
    yield "measure", tomllib.loads(Path("domain.toml").read_text())
    line = "generate --order 2 --of chi_square --language echo --templates echo --only inverse"
    yield "command", output(line)
    line = "regenerate --config project.toml"
    yield "project", [run(line)[0], run(f"{line} --check")[0]]
    yield (
        "outputs",
        [runpy.run_path("out/few.py")["isf"](0.1, 11), runpy.run_path("out/t.py")["ppf"](0.9, 3)],
    )
