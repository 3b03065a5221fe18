"""Turn what cfgen returns into plain data that a program could rely on."""

import zlib

import numpy as np
import sympy

Q = [0.01, 0.3, 0.975]


def number_for(name):
    """A fixed value for a symbol, inside every range that the program's statistics have."""
    chosen = {"n": 40, "n1": 30, "n2": 50, "df": 35, "p": "3/10", "rho": "1/4", "kappa2": 2}
    return sympy.Rational(chosen.get(name, f"{zlib.crc32(name.encode()) % 89 + 11}/100"))


def value_of(expression, **values):
    """An expression's value, which does not depend on the form that it is written in."""
    numbers = {s: values.get(s.name, number_for(s.name)) for s in expression.free_symbols}
    return float(expression.subs(numbers).evalf(30))


def plain(value):
    if isinstance(value, sympy.Basic):
        return [sorted(s.name for s in value.free_symbols), value_of(value)]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if isinstance(value, str | int | float | None) else float(value)


def refuses(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except ValueError:
        return True
    return False


def of_expansion(series, **values):
    names = {s.name for s in series.as_expr().free_symbols} - {series.variable.name}
    values = {name: str(number_for(name)) for name in names} | values
    exact = {name: sympy.Rational(value) for name, value in values.items()}
    return {
        "repr": repr(series),
        "order": series.order,
        "variable": series.variable.name,
        "symbols": sorted(names),
        "whole": value_of(series.as_expr(), **exact),
        "adjustments": [
            value_of(series.adjustment(m), **exact) for m in range(1, series.order + 1)
        ],
        "value": series.evaluate("1.25", values, digits=25),
    }


def of_law(law):
    q = np.reshape(Q, (3,) + (1,) * np.ndim(law.ppf(0.5)))
    x = law.ppf(q)
    return {
        "order": law.order,
        "cumulants": np.array(law.cumulants),
        "ppf": x,
        "isf": law.isf(q),
        "cdf": law.cdf(x),
        "sf": law.sf(x),
        "pdf": law.pdf(x),
        "error": np.shape(law.error(q)),  # an estimate, whose value may improve
        "tail_mean": [law.tail_mean(q), law.tail_mean(q=q, upper=True)],
    }


def of_module(module, parameters, order=2):
    """Every function of a generated module, with parameters by name and by position."""
    values = list(parameters.values())
    x = module.ppf(Q, *values, order)
    found = {"ends": module.ppf([0, 1, np.nan], *values), "type": type(x[0]).__name__}
    for name, points in [
        ("ppf", Q),
        ("isf", Q),
        ("cdf", x),
        ("sf", x),
        ("pdf", x),
        ("inverse", [0.5, 1.5]),
        ("normalize", x),
    ]:
        function = getattr(module, name)
        found[name] = [
            function(points, **parameters, order=order),
            function(points[1], *values, order),
            function(points, *values),
            name in module.__all__,
        ]
    found["refuses"] = [
        refuses(module.ppf, 1.5, *values),
        refuses(module.ppf, 0.5, *values, order=-1),
        refuses(module.ppf, 0.5, *values, order=1000),
    ]
    return found
