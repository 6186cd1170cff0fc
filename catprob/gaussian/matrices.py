"""Exact matrices as lists of rows. FLINT does the work wherever the entries have no symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mat

from catprob.extend import Scalar, as_number

Entry: TypeAlias = Any
"""An `fmpq`, or a `Scalar` that is not rational."""
Row: TypeAlias = Sequence[Entry]
Rows: TypeAlias = Sequence[Row]

ZERO, ONE = fmpq(0), fmpq(1)


def entry(value: object) -> Entry:
    """Any number that catprob takes, as an entry."""
    if isinstance(value, fmpq) or type(value) is int:
        return fmpq(value)
    if isinstance(value, Scalar):
        return entry(value.number) if value.is_rational else value
    number = as_number(value)
    if isinstance(number, Fraction):
        return fmpq(number.numerator, number.denominator)
    return entry(Scalar(number))


def published(value: Entry) -> Any:
    """An entry as users get it: a `Fraction`, or a SymPy expression."""
    return Fraction(int(value.p), int(value.q)) if isinstance(value, fmpq) else value.number


def is_rational(*matrices: Rows) -> bool:
    return not any(Scalar in map(type, row) for rows in matrices for row in rows)


def unit_row(place: int, width: int) -> list[Entry]:
    return [ZERO] * place + [ONE] + [ZERO] * (width - place - 1)


def transposed(rows: Rows) -> Rows:
    return list(zip(*rows, strict=True))


def submatrix(rows: Rows, places: Sequence[int]) -> Rows:
    """The rows and the columns at these places."""
    return [[rows[i][j] for j in places] for i in places]


def plus_product(base: Rows, left: Rows, right: Rows) -> Rows:
    """The matrix `base + left * right`."""
    if not (base and right and right[0]):
        return base
    if is_rational(base, left, right):
        total: Rows = (fmpq_mat(base) + fmpq_mat(left) * fmpq_mat(right)).tolist()
        return total
    columns = transposed(right)
    return [
        [
            entry(sum((a * b for a, b in zip(row, column, strict=True) if a and b), start))
            for start, column in zip(starts, columns, strict=True)
        ]
        for starts, row in zip(base, left, strict=True)
    ]


class Elimination(NamedTuple):
    """What elimination makes of `A X = B`, for a square A that may be singular."""

    pivots: Sequence[int]
    """A largest set of independent columns of A."""
    rows: Rows
    """The rows of X at the pivots. Its other rows are zero."""
    leftover: Rows
    """Combinations of the rows of B that are not zero, though they must be if X is to solve it."""
    divisors: Row = ()
    """The formulas that were divided by."""


def solve(square: Rows, right: Rows) -> Elimination:
    size = len(square)
    rows = [[*a, *b] for a, b in zip(square, right, strict=True)]
    if not (rows and is_rational(rows)):
        return _solve_with_symbols(rows)
    reduced, rank = fmpq_mat(rows).rref()
    rows = reduced.tolist()[:rank]
    leads = (next(j for j, x in enumerate(row) if x) for row in rows)
    pivots = [j for j in leads if j < size]
    rest = [row[size:] for row in rows]
    return Elimination(pivots, rest[: len(pivots)], rest[len(pivots) :])


def _solve_with_symbols(rows: list[list[Entry]]) -> Elimination:
    """Gauss-Jordan elimination. A formula counts as nonzero unless it is zero for all values."""
    size, divisors = len(rows), []
    pivots: list[int] = []
    for j in range(size):
        top = len(pivots)
        if (found := next((i for i in range(top, size) if rows[i][j]), None)) is None:
            continue
        rows[top], rows[found] = rows[found], rows[top]
        pivots.append(j)
        divisors.append(pivot := rows[top][j])
        rows[top] = [entry(x / pivot) for x in rows[top]]
        factors = [[ZERO if i == top else -row[j]] for i, row in enumerate(rows)]
        rows = list(map(list, plus_product(rows, factors, [rows[top]])))
    rest = [row[size:] for row in rows]
    leftover = [row for row in rest[len(pivots) :] if any(row)]
    return Elimination(
        pivots, rest[: len(pivots)], leftover, [x for x in divisors if isinstance(x, Scalar)]
    )


def independent_places(square: Rows) -> Sequence[int]:
    """A largest set of independent columns."""
    return solve(square, [()] * len(square)).pivots


def symmetric_factors(covariance: Rows) -> Iterator[tuple[Entry, Row]]:
    """The factors of `L D L^T`: each entry of D, with its column of L from the diagonal down."""
    while covariance:
        (pivot, *first), rest = covariance[0], [row[1:] for row in covariance[1:]]
        column = [entry(x / pivot) if pivot else ZERO for x in first]
        yield pivot, [ONE, *column]
        covariance = plus_product(rest, [[-x] for x in column], [first])


def determinant(covariance: Rows) -> Entry:
    if covariance and is_rational(covariance):
        return fmpq_mat(covariance).det()
    product = ONE
    for pivot, _ in symmetric_factors(covariance):
        product *= pivot
    return entry(product)
