"""The connected flow: the function's own cgf, grown from a differential equation.

Let Z(tau) be the Levy process whose cgf at time 1 is K, and f the function. Then
W = log E exp(s*f(z + Z(tau))) is s*f at tau = 0, and obeys

    dW/d(tau) = K(D) 1,    where D_i = dW/dz_i + d/dz_i.

At tau = 1 and z = 0 it is the cgf of f. No disconnected product is ever formed, and the
covariance is never inverted, so dependent variables do no harm.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import factorial

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.series import Series
from cfgen.statistics.delta.expansion import Variables
from cfgen.system.progress import progress

_S, _TAU = sympy.Dummy("s"), sympy.Dummy("tau")

Terms = dict[int, Element]  # by power of epsilon


@dataclass
class _Node:
    """One monomial t**a of K, in Horner's scheme: R_a = [t**a]K + sum(D_i R_(a + e_i)).

    A child raises a variable no earlier than the last one raised. At the root, R is K(D) 1.
    """

    coefficient: Terms = field(default_factory=dict)
    children: dict[int, "_Node"] = field(default_factory=dict)
    value: Terms = field(default_factory=dict)


def connected_flow(function: Series, variables: Variables, cgf: Series, order: int) -> list[Series]:
    """Cumulants 1 to ``order + 2`` of the function."""
    flow = _Flow(cgf, variables)
    parts = {}
    with progress(order + 1, "powers of the size") as bar:
        for w in range(order + 1):
            parts[w] = flow.advance(w, function[w]).powers(_S)
            bar(1)
    return [
        Series(cgf.field, {w: p[r] * factorial(r) for w, p in parts.items() if r in p}, order + 1)
        for r in range(1, order + 3)
    ]


class _Flow:
    """W, one power of epsilon at a time."""

    def __init__(self, cgf: Series, variables: Variables) -> None:
        self.field = cgf.field
        self.root = _Node()
        for w, term in cgf.terms.items():
            for index, coefficient in term.split(variables).items():
                node = self.root
                for i in (i for i, count in enumerate(index) for _ in range(count)):
                    node = node.children.setdefault(i, _Node())
                node.coefficient[w] = coefficient.reduced()
        self.s = self.field.generator(_S)
        *self.positions, self.tau = self.field.positions([*variables, _TAU])
        self.gradient: list[Terms] = [{} for _ in variables]  # of W

    def advance(self, w: int, term: Element) -> Element:
        """Solve for the coefficient of epsilon**w. Give its value at tau = 1 and z = 0.

        Without its own share, which is linear, K(D) 1 holds only earlier coefficients.
        """
        self._evaluate(self.root, w)
        solution = step = self.s * term + self._integral(self.root.value.pop(w, self.field.zero))
        if w == 0:  # W is linear in z, so the whole of K(D) 1 is known once the gradient is
            self._record_gradient(0, solution)
            self._evaluate(self.root, 0)
            solution += self._integral(self.root.value.pop(0, self.field.zero))
        else:
            while step := self._integral(self._own_share(step)):  # each lowers the degree in z
                solution += step
            self._record_gradient(w, solution.reduced())
            slopes = [terms.get(w, self.field.zero) for terms in self.gradient]
            for node in self.root.children.values():
                node.value[w] = node.value.get(w, self.field.zero) + self._paired(node, slopes)
        point = dict.fromkeys(self.positions, 0) | {self.tau: 1}
        return Element(self.field, solution.numerator.subs(point), solution.denominator)

    def _record_gradient(self, w: int, solution: Element) -> None:
        for i, terms in enumerate(self.gradient):
            if slope := self._derivative(solution, i):
                terms[w] = slope

    def _evaluate(self, node: _Node, w: int) -> None:
        """The coefficient of epsilon**w in R, from the part of W that is known."""
        summands = [node.coefficient.get(w, self.field.zero)]
        for i, child in node.children.items():
            self._evaluate(child, w)
            value = child.value
            summands += [g * value[w - k] for k, g in self.gradient[i].items() if w - k in value]
            if w in value:
                summands.append(self._derivative(value[w], i))
        if total := self._sum(summands):
            node.value[w] = total

    def _own_share(self, term: Element) -> Element:
        """What a later coefficient of W adds to the same coefficient of K(D) 1."""
        slopes = [self._derivative(term, i) for i in range(len(self.positions))]
        summands = []
        for i, node in self.root.children.items():
            paired = self._paired(node, slopes)
            summands += [
                slopes[i] * node.value.get(0, self.field.zero),
                paired * self.gradient[i].get(0, self.field.zero),
                self._derivative(paired, i),
            ]
        return self._sum(summands)

    def _paired(self, node: _Node, slopes: list[Element]) -> Element:
        """The sum over j of slope j times [t_i t_j]K at leading order, for the node of t_i."""
        children = node.children.items()
        return self._sum(slopes[j] * c.coefficient[0] for j, c in children if 0 in c.coefficient)

    def _sum(self, summands: Iterable[Element]) -> Element:
        """Short terms first, since each addition copies the sum so far."""
        return sum(sorted(summands, key=lambda term: len(term.numerator)), self.field.zero)

    def _derivative(self, term: Element, i: int) -> Element:
        return Element(self.field, term.numerator.derivative(self.positions[i]), term.denominator)

    def _integral(self, term: Element) -> Element:
        return Element(self.field, term.numerator.integral(self.tau), term.denominator)
