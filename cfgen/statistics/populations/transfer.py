"""The cgf of sums along a sample, by perturbing the transfer operator of its Markov chain.

Let Y be the sum of t*(feature - its expectation) at one time, and s' the state that follows s. The
transfer operator is L h(s) = E[exp(Y)*h(s')], and the sums over n times have the mgf E L**n 1. If
L h = lambda*h at the leading eigenvalue, then L**n 1 = c * lambda**n * h, apart from terms that
fall exponentially in n. So the cgf is n*a + b, where a = log(lambda) and b = log(c * E h(start)).

Each of these is a list of terms, by their weight in the t. At t = 0, L is the chain's transition
operator P, which does not raise the degree of a polynomial.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from math import log10, prod

from cfgen.algebra.element import Element
from cfgen.algebra.matrices import inverse
from cfgen.statistics.moments import Index, indices
from cfgen.statistics.populations.path import Path
from cfgen.system.limits import check_memory

Graded = list[Element]  # by weight, from 0

_ENTRY_BYTES = 2000  # of an inverse, with the work that leads to it


class Transfer:
    """The transfer operator of one sample."""

    def __init__(self, path: Path) -> None:
        self._path, self._observation, self.field = path, path.observation, path.field
        self._monomial = cache(self._monomial_of)
        self._image = cache(self._image_of)
        self._inverse = cache(self._inverse_of)

    def expectation(self, polynomial: Element) -> Element:
        """The stationary expectation of a polynomial in the state and the atoms."""
        given_state = self._observation.expectation(self._path.at_time(polynomial))
        return self._solve(given_state, wants_solution=False)[1]

    def cgf(self, exponent: Mapping[int, Element], top: int) -> tuple[Graded, Graded]:
        """a through the weight ``top`` and b through ``top - 2``. ``exponent`` is Y, by weight."""
        path, field = self._path, self.field
        powers = self._exp({w: path.at_time(y) for w, y in exponent.items()}, top)
        if not (path.state or path.late_start):
            return _log(self._observation.expectations(powers)), []
        h, eigenvalue = self._eigenvector(powers)
        h, a = h[: top - 1], _log(eigenvalue)
        c = self._share(powers, h, eigenvalue)
        for t in range(path.late_start, 0, -1):  # the times at which some sums have not begun
            early = self._exp({w: path.at_time(y, t) for w, y in exponent.items()}, top - 2)
            moved = list(map(path.ahead, h))
            h = [self._applied(early, moved, w) for w in range(top - 1)]
        at_start = map(path.at_zero if path.process.starts_at_zero else self.expectation, h)
        logs = zip(_log(c), _log(list(at_start)), a, strict=False)
        return a, [sum([x, y, z * -path.late_start], field.zero).reduced() for x, y, z in logs]

    def _exp(self, exponent: Mapping[int, Element], top: int) -> Graded:
        """exp(Y). By weight, e = exp(Y) has w*e_w = sum(i * Y_i * e_(w-i))."""
        powers = [self.field.one]
        for w in range(1, top + 1):
            products = (y * i * powers[w - i] for i, y in exponent.items() if i <= w)
            powers.append(self._observation.simplified(self._sum(products) / w))
        return powers

    def _applied(self, powers: Graded, moved: Graded, w: int) -> Element:
        """Weight w of L h, where ``moved`` has the terms of h(s') that are known so far."""
        products = (powers[w - k] * term for k, term in enumerate(moved[: w + 1]))
        return self._observation.expectation(self._observation.simplified(self._sum(products)))

    def _eigenvector(self, powers: Graded) -> tuple[Graded, Graded]:
        """h and lambda. At each weight, L h = lambda*h is Poisson's equation for the new terms."""
        h, moved, eigenvalue = ([self.field.one] for _ in range(3))
        for w in range(1, len(powers)):
            is_last = w == len(powers) - 1
            known = self._sum(eigenvalue[j] * h[w - j] for j in range(1, w))
            term, value = self._solve(self._applied(powers, moved, w) - known, not is_last)
            eigenvalue.append(value)
            h.append(term)
            moved.append(self._path.ahead(term))
        return h, eigenvalue

    def _share(self, powers: Graded, h: Graded, eigenvalue: Graded) -> Graded:
        """c, from 1 = c*h + (lambda - L) g. The part of 1 that is not along h dies away."""
        g, moved, c = [self.field.zero], [self.field.zero], [self.field.one]
        for w in range(1, len(h)):
            known = self._sum(eigenvalue[j] * g[w - j] + c[w - j] * h[j] for j in range(1, w + 1))
            term, value = self._solve(self._applied(powers, moved, w) - known, w < len(h) - 1)
            c.append(value)
            g.append(term)
            moved.append(self._path.ahead(term))
        return c

    def _solve(self, r: Element, wants_solution: bool) -> tuple[Element, Element]:
        """g and the constant m in Poisson's equation (1 - P) g = r - m, so m is the mean of r.

        g is the sum of P**k (r - m). A few steps leave only the recurrent coordinates. Then each
        degree, from the highest down, is a small linear system. g is 0 unless it is wanted.
        """
        path, field = self._path, self.field
        transient, parts = set(path.state) - set(path.recurrent), []
        while transient.intersection(r.generators()):
            parts.append(r)
            r = self._observation.expectation(path.ahead(r))
        terms = defaultdict(lambda: field.zero, r.coefficients(path.recurrent))
        for degree in range(max(map(sum, terms), default=0), 0, -1):
            top = {index: c.reduced() for index, c in terms.items() if sum(index) == degree and c}
            for index, row in self._inverse(degree).items() if top else ():
                if x := self._sum(row[j] * c for j, c in top.items() if j in row).reduced():
                    parts.append(x * self._monomial(index))
                    for lower, weight in self._image(index).items():
                        if sum(lower) < degree:
                            terms[lower] += x * weight
        solution = self._sum(parts).reduced() if wants_solution else field.zero
        return solution, terms[(0,) * len(path.recurrent)].reduced()

    def _monomial_of(self, index: Index) -> Element:
        coordinates = map(self.field.generator, self._path.recurrent)
        return prod(map(pow, coordinates, index), start=self.field.one)

    def _image_of(self, index: Index) -> dict[Index, Element]:
        """P of a monomial in the recurrent coordinates, by monomial."""
        image = self._observation.expectation(self._path.ahead(self._monomial(index)))
        return {i: c.reduced() for i, c in image.coefficients(self._path.recurrent).items()}

    def _inverse_of(self, degree: int) -> dict[Index, dict[Index, Element]]:
        """The inverse of 1 - P on the monomials of one degree, with lower degrees left out."""
        basis, zero = list(indices(len(self._path.recurrent), degree)), self.field.zero
        check_memory("the autoregression", log10(_ENTRY_BYTES * len(basis) ** 2))
        matrix = [[-self._image(j).get(i, zero) + int(i == j) for j in basis] for i in basis]
        return {
            i: {j: c for j, c in zip(basis, row, strict=True) if c}
            for i, row in zip(basis, inverse(matrix), strict=True)
        }

    def _sum(self, terms: Iterable[Element]) -> Element:
        return sum(terms, self.field.zero)


def _log(series: Graded) -> Graded:
    """The logarithm of a series that starts at 1, by inverting the recurrence for exp."""
    logs = [series[0].field.zero]
    for w in range(1, len(series)):
        known = (logs[i] * i * series[w - i] for i in range(1, w) if logs[i])
        logs.append((series[w] - sum(known, logs[0]) / w).reduced())
    return logs
