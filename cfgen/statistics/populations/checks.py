"""Whether any law has a population's moments."""

from enum import Enum
from itertools import islice

from cfgen.algebra.element import Element
from cfgen.errors import InputError
from cfgen.statistics.moments import indices
from cfgen.statistics.populations.expectations import Observation
from cfgen.statistics.populations.record import Missing

_MOST_MONOMIALS = 9  # the size of the largest moment matrix
_LONGEST_PIVOT = 40  # in terms; the sign of a longer one takes too long to find


class MomentVerdict(Enum):
    """What the moments show."""

    NOTHING = 0
    FINITELY_MANY_VALUES = 1
    NO_LAW = 2


def verdict_on_moments(observation: Observation, degree: int) -> MomentVerdict:
    """Test the moments through ``degree``, as far as the signs of the parameters tell.

    The matrix of E z**a * z**b has no negative pivot, since a square has no negative
    expectation. A zero pivot means that some polynomial vanishes at every value.
    """
    field, count = observation.field, len(observation.population.z)
    powers = (a for k in range(degree // 2 + 1) for a in indices(count, k))
    monomials = list(islice(powers, _MOST_MONOMIALS))
    rows: list[list[Element]] = []  # of L*D, where the matrix is L*D*L'
    for a in monomials:
        row: list[Element] = []
        rows.append(row)
        for j, (b, other) in enumerate(zip(monomials, rows, strict=False)):
            entry = observation.moment(tuple(map(sum, zip(a, b, strict=True))))
            known = (row[k] * other[k] / rows[k][k] for k in range(j))
            row.append((entry - sum(known, field.zero)).reduced())
        pivot = row[-1]
        if len(pivot.numerator) > _LONGEST_PIVOT or any(
            isinstance(s, Missing) for s in pivot.symbols()
        ):
            break
        if not pivot:
            return MomentVerdict.FINITELY_MANY_VALUES if count == 1 else MomentVerdict.NOTHING
        sign = field.sign(pivot)
        if sign < 0 and len(rows) == 2:
            raise InputError("the population's variance is negative")
        if sign <= 0:
            return MomentVerdict.NO_LAW if sign else MomentVerdict.NOTHING
    return MomentVerdict.NOTHING
