"""Section 6 of Hill and Davis (1968): identities that the paper's own sums must obey."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from math import comb, prod

from cfgen.algebra import partitions
from cfgen.algebra.operators import Function, normal_operators
from cfgen.algebra.partitions import Partition
from cfgen.derivation import sums
from cfgen.papers.ledger import Ledger, Misprint, read

ORDER = 5  # the identities are checked for every partition through this adjustment
SINGLE_PARTS = range(1, 7)


def _adjoin(parts: Partition, s: int) -> Partition:
    return tuple(sorted((*parts, s)))


def _has_parity(polynomial: Function, parity: int) -> bool:
    return all((degree - parity) % 2 == 0 for (degree,) in polynomial.monoms())


class _Identities:
    """Each method says whether one equation holds in one case, in the paper's letters."""

    def __init__(self) -> None:
        self.operators = normal_operators()
        self.x, self.D, self.h = self.operators.psi, self.operators.derivative, self.operators.psi_m
        self.H = cache(partial(sums.psi_product, self.operators))
        self.N = cache(partial(sums.normalizing_polynomial, self.operators))
        self.P = cache(partial(sums.inverse_polynomial, self.operators))

    def equation_54(self, s: int, m: int) -> bool:
        return all(
            self.H((s,) * m, r)
            == sum(
                partitions.elementary_count(parts) * prod(self.h(t * s) for t in parts)
                for parts in partitions.partitions(m)
                if len(parts) == r
            )
            for r in range(1, m + 1)
        )

    def equation_55(self, s: int, m: int) -> bool:
        second = comb(m, 2) * self.h(s) ** (m - 2) * self.h(2 * s)
        return bool(self.H((s,) * m, m) == self.h(s) ** m and self.H((s,) * m, m - 1) == second)

    def equation_56(self, parts: Partition, r: int, s: int, block_count: int) -> bool:
        # Summing over combinations with weight q is summing over arrangements with weight p/r!.
        raised = sum(
            partitions.combination_count(blocks)
            * prod(self.h(sum(block) + s * (j == k)) for j, block in enumerate(blocks))
            for blocks in partitions.combinations(parts, block_count)
            for k in range(block_count)
        )
        return bool(self.H(_adjoin(parts, s), r) == self.h(s) * self.H(parts, r - 1) + raised)

    def equation_57(self, s: int) -> bool:
        return bool(self.x * self.h(s) - self.D(self.h(s)) == self.h(s + 1))

    def equation_58(self, s: int) -> bool:
        return bool(self.h(s + 2) == self.x * self.h(s + 1) - s * self.h(s))

    def equation_59(self, parts: Partition, r: int) -> bool:
        left = r * self.x * self.H(parts, r) - self.D(self.H(parts, r))
        return bool(left == self.H(_adjoin(parts, 1), r) - self.H(parts, r - 1))

    def equation_60(self, parts: Partition, r: int) -> bool:
        right = self.x * self.H(_adjoin(parts, 1), r) - sum(parts) * self.H(parts, r)
        return bool(self.H(_adjoin(parts, 2), r) == right)

    def equation_61(self, s: int) -> bool:
        return bool(-self.N((s,)) == self.P((s,)) == self.h(s))

    def equation_62(self, parts: Partition) -> bool:
        return bool(self.N(_adjoin(parts, 1)) == -self.D(self.N(parts)))

    def equation_63(self, parts: Partition) -> bool:
        x, m, left = self.x, sum(parts), self.N(_adjoin(parts, 2))
        first = left == x * self.N(_adjoin(parts, 1)) - m * self.N(parts)
        return bool(first and x ** (m - 1) * left == -self.D(x**m * self.N(parts)))

    def equation_64(self, parts: Partition) -> bool:
        return bool(self.P(_adjoin(parts, 1)) == 0)

    def equation_65(self, parts: Partition) -> bool:
        return bool(self.P(_adjoin(parts, 2)) == -(sum(parts) - 1) * self.P(parts))

    def equation_67(self, parts: Partition, signs: str) -> bool:
        """The three signs are those of the terms in the bracket that (-1)^r multiplies."""
        chain, x, total = self.operators.chain, self.x, 0
        for r in range(1, len(parts) + 2):
            terms = (
                chain(r + 1, x * self.H(parts, r)),
                chain(r, x * self.H(parts, r - 1)),
                (1 - sum(parts)) * chain(r, self.H(parts, r)),
            )
            signed = (
                -t if sign == "-" else t for sign, t in zip(signs.split(), terms, strict=True)
            )
            total += (-1) ** r * sum(signed)
        return bool(self.P(_adjoin(parts, 2)) == total)

    def product_parity(self, parts: Partition, r: int) -> bool:
        return _has_parity(self.H(parts, r), sum(parts) - r)

    def polynomial_parity(self, parts: Partition) -> bool:
        return all(_has_parity(f(parts), sum(parts) - 1) for f in (self.N, self.P))


def _partitions() -> Iterator[Partition]:
    for order in range(1, ORDER + 1):
        yield from partitions.adjustment_partitions(order, standardized=False)


def check(ledger: Ledger) -> None:
    """Check (54) to (65), (67) and the parity rules."""
    paper = _Identities()
    singles = list(product(SINGLE_PARTS))
    powers = list(product(SINGLE_PARTS, range(2, 6)))
    wholes = list(product(_partitions()))
    products = [(parts, r) for parts in _partitions() for r in range(1, len(parts) + 2)]
    rules: list[tuple[str, Callable[..., bool], list[tuple[Function, ...]]]] = [
        ("(54)", paper.equation_54, powers),
        ("(55)", paper.equation_55, powers),
        ("(57)", paper.equation_57, singles),
        ("(58)", paper.equation_58, singles),
        ("(59)", paper.equation_59, products),
        ("(60)", paper.equation_60, products),
        ("(61)", paper.equation_61, singles),
        ("(62)", paper.equation_62, wholes),
        ("(63)", paper.equation_63, wholes),
        ("(64)", paper.equation_64, wholes),
        ("(65)", paper.equation_65, wholes),
        ("parity of h^(r)", paper.product_parity, products),
        ("parity of N and P", paper.polynomial_parity, wholes),
        (
            "parity of the adjustment",
            lambda parts: (partitions.adjustment_of(parts) - sum(parts)) % 2 == 0,
            wholes,
        ),
    ]
    for where, rule, cases in rules:
        ledger.holds(where, ((case, rule(*case)) for case in cases))

    def blocks_agree(text: str) -> bool:
        counts = {r: int(read(text, {"r": r})) for r in range(1, ORDER + 2)}
        return all(
            paper.equation_56(parts, r, s, counts[r]) for parts, r in products for s in (1, 2, 3)
        )

    ledger.judge("(56), number of blocks in the sum", Misprint("r - 1", "r"), blocks_agree)
    ledger.judge(
        "(67), signs of the three terms",
        Misprint("- + +", "- - -"),
        lambda signs: all(paper.equation_67(parts, signs) for parts in _partitions()),
    )
