"""The stationary state of a channel: the state that its square table of weights leaves unchanged.

That is a linear system. FLINT solves it for numbers, and elimination without fractions for symbols.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpz_mat

from catprob._context import setting
from catprob.algebra.ledger import ledger
from catprob.algebra.ratio import Weight, inverse, total
from catprob.algebra.symbols import is_zero, tidy
from catprob.algebra.table import ListedKeys, Table
from catprob.core.messages import brief, shorten
from catprob.core.spaces.space import Space
from catprob.errors import DomainError, SpaceError
from catprob.probability.evaluation.products import integer_rows


def _balance(rows: Sequence[Table], space: Space, name: str) -> list[list[Any]]:
    """For each element, the equation that as much weight enters it as it has.

    The unknown of an element is its weight divided by the denominator of its row, so that the
    coefficients are the numerators as they stand.
    """
    places = {x: i for i, x in enumerate(space.listing)}
    equations: list[list[Any]] = [[0] * len(rows) for _ in rows]
    for i, row in enumerate(rows):
        for y, num in row.numerators():
            if y not in places:
                raise SpaceError(
                    f"{name} leads from {brief(space.listing[i])} to {brief(y)}, which is not in "
                    f"{shorten(repr(space))}: stationary needs a space that it never leaves"
                )
            equations[places[y]][i] = num
        equations[i][i] -= row.den
    return equations


def _numeric_kernel(equations: list[list[int]], dens: list[int]) -> list[list[Any]]:
    """A basis of the solutions. One equation follows from the rest, so it makes way for a total."""
    ends = fmpz_mat([[0]] * (len(dens) - 1) + [[1]])
    try:
        solution: Any = fmpz_mat([*equations[:-1], dens]).solve(ends)
    except ZeroDivisionError:
        basis, count = fmpz_mat(equations).nullspace()
        return integer_rows(basis.transpose())[:count]
    return integer_rows(solution.numer_denom()[0].transpose())


def _symbolic_kernel(equations: list[list[Any]]) -> list[list[Any]]:
    """A basis of the solutions, by Gauss-Jordan elimination, with minors as its entries.

    The minors are polynomials in the coefficients, so they hold even where a pivot is zero. That is
    why the pivots are not recorded as assumptions.
    """
    with setting(ledger, None):
        size, pivots = len(equations), dict[int, list[Any]]()
        last: Weight = 1
        for column in range(size):
            lead = next((row for row in equations if not is_zero(row[column])), None)
            if lead is None:
                continue
            equations = [row for row in equations if row is not lead]
            pivot, scale = lead[column], inverse(last)
            for row in (*equations, *pivots.values()):
                factor = row[column]
                pairs = zip(row, lead, strict=True)
                row[:] = [tidy((a * pivot - b * factor) * scale) for a, b in pairs]
            pivots[column], last = lead, pivot
        return [
            [-pivots[i][free] if i in pivots else last * int(i == free) for i in range(size)]
            for free in range(size)
            if free not in pivots
        ]


def _several(basis: Sequence[Table], name: str, signed: bool) -> DomainError:
    if signed:
        return DomainError(
            f"{name} has infinitely many stationary states: the weights that it leaves unchanged "
            f"form a space of dimension {len(basis)}. To follow one start, use iterate(n) @ state"
        )
    first, second = (
        shorten(", ".join(brief(x) for x, _ in table.numerators()[:20]), 80) for table in basis[:2]
    )
    return DomainError(
        f"{name} has more than one stationary state: there are {len(basis)} closed classes, "
        f"which it never leaves, such as {{{first}}} and {{{second}}}, and each has its own. "
        "Define the channel on one class, or use iterate(n) @ state to follow one start"
    )


def fixed_state(rows: Sequence[Table], space: Space, name: str, signed: bool) -> Table:
    """The one state that these rows, one for each element of the space, leave unchanged."""
    if not rows:
        raise DomainError(
            f"{name} has no stationary state, since {space!r} is empty: give a space with elements"
        )
    equations, dens = _balance(rows, space, name), [row.den for row in rows]
    numeric = all(row.numeric for row in rows)
    kernel = _numeric_kernel(equations, dens) if numeric else _symbolic_kernel(equations)
    keys = ListedKeys(space.listing)
    basis = [Table(keys, [x * den for x, den in zip(v, dens, strict=True)]) for v in kernel]
    if all(is_zero(total(table.nums)) for table in basis):
        raise DomainError(
            f"{name} has no stationary state: all the weights that it leaves unchanged sum to 0, "
            "so none can be scaled to sum to 1. To follow one start, use iterate(n) @ state"
        )
    if len(basis) > 1:
        raise _several(basis, name, signed)
    return basis[0].normalised()
