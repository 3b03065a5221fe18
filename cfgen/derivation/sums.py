"""Hill and Davis's own route: sums over partitions, and Lagrange inversion, for any base law."""

from math import prod

from cfgen.algebra.operators import Function, Operators
from cfgen.algebra.partitions import Partition, combination_count, combinations
from cfgen.algebra.series import Series, total


def psi_product(operators: Operators, parts: Partition, r: int) -> Function:
    """psi_pi^(r), (44). About the normal it is h_pi^(r), a sum of Hermite products."""
    return sum(
        (
            combination_count(blocks) * prod(operators.psi_m(sum(block)) for block in blocks)
            for blocks in combinations(parts, r)
        ),
        operators.zero,
    )


def normalizing_polynomial(operators: Operators, parts: Partition) -> Function:
    """N_pi, the factor of lambda_pi in (46) and (50)."""
    return sum(
        (-1) ** r * operators.c(r) * psi_product(operators, parts, r)
        for r in range(1, len(parts) + 1)
    )


def inverse_polynomial(operators: Operators, parts: Partition) -> Function:
    """P_pi, the factor of lambda_pi in (47) and (52)."""
    return sum(
        (-1) ** (r - 1) * operators.chain(r, psi_product(operators, parts, r))
        for r in range(1, len(parts) + 1)
    )


def _scaled_powers(z: Series) -> list[tuple[int, Series]]:
    """Each r with z**r / r!, as far as z is known."""
    powers = [(1, z)]
    while (r := len(powers) + 1) * z.valuation < z.precision:
        powers.append((r, (powers[-1][1] * z).truncated(z.precision).map(lambda c: c / r)))
    return powers


def standardizing_series(operators: Operators, z: Series) -> Series:
    """u - x, when F = Phi + phi*z: (12)."""
    return total(power * operators.c(r) for r, power in _scaled_powers(z))


def lagrange_series(operators: Operators, z: Series) -> Series:
    """x - u, when F = Phi + phi*z: Lagrange's inversion formula (17) in the form (23)."""
    powers = _scaled_powers(z)
    nested = powers.pop()[1]
    for r, power in reversed(powers):  # the operators D_(r) share their leftmost factors
        nested = power + nested.map(lambda f, r=r: operators.minus(r, f))  # type: ignore[misc]
    return -nested
