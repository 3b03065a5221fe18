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
from cfgen.statistics.moments import Index
from cfgen.statistics.populations.path import Path
from cfgen.system.limits import check_memory

Graded = list[Element]  # by weight, from 0

_INVERSE_BYTES = 20  # times the cube of a matrix's size, since its entries grow with it too


class Transfer:
    """The transfer operator of one sample."""

    def __init__(self, path: Path) -> None:
        self._path, self._observation, self.field = path, path.observation, path.field
        self._monomial = cache(self._monomial_of)
        self._image = cache(self._image_of)
        self._reach = cache(self._reach_of)
        self._inverse = cache(self._inverse_of)

    def expectation(self, polynomial: Element) -> Element:
        """The stationary expectation of a polynomial in the state and the atoms."""
        given_state = self._observation.expectation(self._path.at_time(polynomial))
        return self._solve(given_state)[1]

    def cgf(self, exponent: Mapping[int, Element], top: int, edge: int) -> tuple[Graded, Graded]:
        """a through the weight ``top``, and b through ``edge``. ``exponent`` is Y, by weight."""
        path = self._path
        late = {w: path.at_time(y) for w, y in exponent.items()}
        if not (path.state or path.late_start):
            return _log(self._observation.expectations(self._exp(late, top))), []
        log_h, a = self._log_eigenvector(late, top)
        h, eigenvalue = (self._exp(dict(enumerate(logs)), edge) for logs in (log_h, a))
        c = self._share(self._exp(late, edge), h, eigenvalue)
        for t in range(path.late_start, 0, -1):  # the times at which some sums have not begun
            early = self._exp({w: path.at_time(y, t) for w, y in exponent.items()}, edge)
            moved = list(map(path.ahead, h))
            h = [self._applied(early, moved, w) for w in range(edge + 1)]
        at_start = map(path.at_zero if path.process.starts_at_zero else self.expectation, h)
        logs = zip(_log(c), _log(list(at_start)), a, strict=False)
        return a, [(x + y - z * path.late_start).reduced() for x, y, z in logs]

    def _exp(self, exponent: Mapping[int, Element], top: int) -> Graded:
        """The exponential of a series that starts at weight 1."""
        powers = [self.field.one]
        while len(powers) <= top:
            powers.append(self._next_of_exp(exponent, powers))
        return powers

    def _next_of_exp(self, exponent: Mapping[int, Element], powers: Graded) -> Element:
        """By weight, e = exp(Y) has w*e_w = sum(i * Y_i * e_(w-i))."""
        w = len(powers)
        products = (y * i * powers[w - i] for i, y in exponent.items() if 0 < i <= w)
        return self._observation.simplified(self._sum(products) / w)

    def _applied(self, powers: Graded, moved: Graded, w: int) -> Element:
        """Weight w of L h, where ``moved`` has the terms of h(s') that are known so far."""
        products = (powers[w - k] * term for k, term in enumerate(moved[: w + 1]))
        return self._observation.expectation(self._observation.simplified(self._sum(products)))

    def _log_eigenvector(self, y: Mapping[int, Element], top: int) -> tuple[Graded, Graded]:
        """f = log h and a, from f + a = log E exp(Y + f(s')). It has a far lower degree than h.

        The right side is E[Y + f(s')] + log E exp(B), where B is what the state does not predict.
        Weight w of the last term holds only earlier weights of f, so this is Poisson's equation.
        """
        field, given_state = self.field, self._observation.expectation
        f, a, surprise = [field.zero], [field.zero], dict[int, Element]()
        powers, moments, logs = [field.one], [field.one], [field.zero]  # of B
        for w in range(1, top + 1):
            products, own = self._next_of_exp(surprise, powers), y.get(w, field.zero)
            moments.append(given_state(products))
            logs.append(_next_of_log(moments, logs))
            term, value = self._solve(given_state(own) + logs[w])
            f.append(term)
            a.append(value)
            if w < top:
                own += self._path.ahead(term)
                surprise[w] = (own - given_state(own)).reduced()
                powers.append(products + surprise[w])
        return f, a

    def _share(self, powers: Graded, h: Graded, eigenvalue: Graded) -> Graded:
        """c, from 1 = c*h + (lambda - L) g. The part of 1 that is not along h dies away."""
        g, moved, c = [self.field.zero], [self.field.zero], [self.field.one]
        for w in range(1, len(h)):
            known = self._sum(eigenvalue[j] * g[w - j] + c[w - j] * h[j] for j in range(1, w + 1))
            term, value = self._solve(self._applied(powers, moved, w) - known)
            c.append(value)
            g.append(term)
            moved.append(self._path.ahead(term))
        return c

    def _solve(self, r: Element) -> tuple[Element, Element]:
        """g and the constant m in Poisson's equation (1 - P) g = r - m, so m is the mean of r.

        g is the sum of P**k (r - m). A few steps leave only the recurrent coordinates. Then each
        degree, from the highest down, is a small linear system.
        """
        path, field = self._path, self.field
        transient, parts = set(path.state) - set(path.recurrent), []
        while transient.intersection(r.generators()):
            parts.append(r)
            r = self._observation.expectation(path.ahead(r))
        terms = defaultdict(lambda: field.zero, r.coefficients(path.recurrent))
        for degree in range(max(map(sum, terms), default=0), 0, -1):
            solution: dict[Index, Element] = defaultdict(lambda: field.zero)
            for j in [index for index in terms if sum(index) == degree]:
                if c := terms[j].reduced():
                    for index, weight in self._inverse(self._reach(j))[j].items():
                        solution[index] += weight * c
            for index, x in solution.items():
                parts.append((x := x.reduced()) * self._monomial(index))
                for lower, weight in self._image(index).items():
                    if sum(lower) < degree:
                        terms[lower] += x * weight
        return self._sum(parts).reduced(), terms[(0,) * len(path.recurrent)].reduced()

    def _monomial_of(self, index: Index) -> Element:
        coordinates = map(self.field.generator, self._path.recurrent)
        return prod(map(pow, coordinates, index), start=self.field.one)

    def _image_of(self, index: Index) -> dict[Index, Element]:
        """P of a monomial in the recurrent coordinates, by monomial."""
        image = self._observation.expectation(self._path.ahead(self._monomial(index)))
        return {i: c.reduced() for i, c in image.coefficients(self._path.recurrent).items()}

    def _reach_of(self, index: Index) -> frozenset[Index]:
        """The monomials of the same degree to which P leads from one, in any number of steps."""
        found, pending = {index}, [index]
        while pending:
            new = {i for i in self._image(pending.pop()) if sum(i) == sum(index)} - found
            found |= new
            pending += new
            check_memory("the autoregression", log10(_INVERSE_BYTES * len(found) ** 3))
        return frozenset(found)

    def _inverse_of(self, monomials: frozenset[Index]) -> dict[Index, dict[Index, Element]]:
        """The image of each monomial under the inverse of 1 - P, with lower degrees left out."""
        basis, zero = sorted(monomials), self.field.zero
        matrix = [[-self._image(i).get(j, zero) + int(i == j) for j in basis] for i in basis]
        return {
            i: {j: c for j, c in zip(basis, row, strict=True) if c}
            for i, row in zip(basis, inverse(matrix), strict=True)
        }

    def _sum(self, terms: Iterable[Element]) -> Element:
        return sum(terms, self.field.zero)


def _log(series: Graded) -> Graded:
    """The logarithm of a series that starts at 1."""
    logs = [series[0].field.zero]
    while len(logs) < len(series):
        logs.append(_next_of_log(series, logs))
    return logs


def _next_of_log(series: Graded, logs: Graded) -> Element:
    """The recurrence for an exponential, solved for the exponent."""
    w = len(logs)
    known = (logs[i] * i * series[w - i] for i in range(1, w) if logs[i])
    return (series[w] - sum(known, logs[0]) / w).reduced()
