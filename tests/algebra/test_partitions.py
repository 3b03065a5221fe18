from collections import Counter

import pytest
import sympy
from sympy.functions.combinatorial.numbers import stirling
from sympy.utilities.iterables import multiset_partitions

from cfgen.algebra import partitions
from cfgen.algebra.operators import normal_operators


@pytest.mark.parametrize("m", range(1, 13))
def test_partitions_and_their_counts(m):
    found = list(partitions.partitions(m))
    assert len(set(found)) == len(found) == sympy.partition(m)
    assert all(sum(parts) == m and list(parts) == sorted(parts) for parts in found)
    assert sum(map(partitions.elementary_count, found)) == sympy.bell(m)


@pytest.mark.parametrize("order", range(1, 7))
def test_an_adjustment_holds_each_partition_of_its_grade(order):
    grade = {1: 1, 2: 2} | {s: s - 2 for s in range(3, 3 * order + 1)}
    every = (parts for m in range(1, 3 * order + 1) for parts in partitions.partitions(m))
    full = sorted(parts for parts in every if sum(map(grade.get, parts)) == order)
    assert sorted(partitions.adjustment_partitions(order, standardized=False)) == full
    assert sorted(partitions.adjustment_partitions(order)) == [p for p in full if p[0] > 2]


@pytest.mark.parametrize("parts", [(3,), (3, 3), (1, 3, 3), (2, 2, 4, 4), (3, 3, 3, 3, 5)])
def test_q_counts_the_ways_to_group_labelled_parts(parts):
    for r in range(1, len(parts) + 1):
        labelled = Counter(
            tuple(sorted(tuple(parts[i] for i in block) for block in blocks))
            for blocks in multiset_partitions(len(parts), r)
        )
        counts = {
            tuple(sorted(blocks)): partitions.combination_count(blocks)
            for blocks in partitions.combinations(parts, r)
        }
        assert counts == labelled
        assert sum(counts.values()) == stirling(len(parts), r)


def test_the_normal_operators_give_hermites_polynomials():
    operators, x = normal_operators(), sympy.Symbol("x")
    for m in range(1, 12):
        assert operators.psi_m(m).as_expr() == sympy.hermite_prob(m - 1, x)
