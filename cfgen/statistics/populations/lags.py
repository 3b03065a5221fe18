"""Earlier observations in a formula."""

from collections.abc import Collection

import sympy

from cfgen.errors import InputError

MOST_LAG = 24

# Once ``shifted`` has been applied, the first argument of each is a variable x of the sample.
LAG = sympy.Function("lag")  # LAG(x, k) is x at time t - k
AFTER = sympy.Function("after")  # AFTER(x, k) is 1 if t > k, and otherwise 0


def checked_lag(k: sympy.Expr) -> int:
    """A lag as a number."""
    if not (k.is_Integer and k >= 0):
        raise InputError("a lag must be a whole number, 0 or more")
    if k > MOST_LAG:
        raise InputError(f"a lag of {k} is too long; the limit is {MOST_LAG}")
    return int(k)


def shifted(formula: sympy.Expr, k: int, variables: Collection[sympy.Symbol]) -> sympy.Expr:
    """A formula at time t - k, with the lag on each variable. Functions of the sample stay."""
    if formula in variables:
        return LAG(formula, checked_lag(sympy.Integer(k))) if k else formula
    if formula.func == LAG:
        return shifted(formula.args[0], k + int(formula.args[1]), variables)
    if not formula.has(*variables) or isinstance(formula, sympy.core.function.AppliedUndef):
        return formula
    return formula.func(*(shifted(argument, k, variables) for argument in formula.args))
