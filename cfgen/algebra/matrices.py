"""Gauss and Jordan's elimination on exact coefficients."""

from flint import fmpq, fmpq_mat

from cfgen.algebra.element import Element, as_fraction
from cfgen.errors import InputError

Matrix = list[list[Element]]


class SingularError(InputError):
    """A matrix has no inverse."""


def eliminated(matrix: Matrix) -> tuple[list[Element], Matrix]:
    """The pivots, before any swap of rows, and the inverse."""
    size, pivots = len(matrix), []
    rows = [
        row + [row[0].field.constant(i == j) for j in range(size)] for i, row in enumerate(matrix)
    ]
    for k in range(size):
        pivots.append(rows[k][k])
        first = next((i for i in range(k, size) if rows[i][k]), None)
        if first is None:
            raise SingularError("a matrix is singular")
        rows[k], rows[first] = rows[first], rows[k]
        scale = rows[k][k] ** -1
        rows[k] = [(entry * scale).reduced() for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k and row[k]:
                pairs = zip(row, rows[k], strict=True)
                rows[i] = [(a - row[k] * b).reduced() if b else a for a, b in pairs]
    return pivots, [row[size:] for row in rows]


def inverse(matrix: Matrix) -> Matrix:
    """The inverse of a regular matrix. FLINT is far quicker at one of rational numbers."""
    numbers = [c for row in matrix for entry in row if (c := entry.rational()) is not None]
    size, field = len(matrix), matrix[0][0].field
    if len(numbers) < size**2:
        return eliminated(matrix)[1]
    found = fmpq_mat(size, size, [fmpq(c.numerator, c.denominator) for c in numbers]).inv()
    return [[field.constant(as_fraction(c)) for c in row] for row in found.tolist()]
