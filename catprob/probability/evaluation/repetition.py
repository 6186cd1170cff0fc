"""The evaluation of `c.iterate(n)` on a finite space, which is a power of the matrix of `c`.

Only the rows that the steps can reach are computed. Then the states take the steps one by one, or
the matrix is squared repeatedly, whichever is estimated to be cheaper.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

from flint import fmpz, fmpz_mat

from catprob import _limits
from catprob.algebra.table import ListedKeys, Table
from catprob.core.box import Args, Box
from catprob.core.spaces.space import Space
from catprob.errors import TooLargeError
from catprob.probability.evaluation.products import RowMatrix, integer_rows, pushed

T = TypeVar("T")
Rows: TypeAlias = dict[Any, Table]
"""The row of a channel at each of some elements."""

# One multiplication in Python's loops takes as long as so many in FLINT's matrix product.
_FLINT_GAIN = 30

# Polynomials grow so fast that squaring them pays only where the steps would never end.
_MOST_SYMBOLIC_STEPS = 1000


def orbit_end(step: Callable[[T], T], start: T, count: int) -> T:
    """Where so many steps of a function lead. Once a value comes again, whole turns are skipped."""
    mark, marked, value = start, 0, start
    for done in range(1, count + 1):
        value = step(value)
        if value == mark:
            for _ in range((count - done) % (done - marked)):
                value = step(value)
            break
        if done > 2 * marked:
            mark, marked = value, done
    return value


def _lowest(table: Table) -> Table:
    common = math.gcd(table.den, *table.nums) if table.numeric else 1
    if common == 1:
        return table
    return Table(table.keys, [num // common for num in table.nums], table.den // common, True)


def _pushed(states: Sequence[Table], rows: Rows, what: str) -> list[Table]:
    results = pushed(states, rows.__getitem__, what)
    for result in results:  # the numbers grow with each step, however few they are
        _limits.require_table(len(result.nums), what, result.den.bit_length())
    return results


def _as_matrix(tables: Sequence[Table], keys: ListedKeys) -> tuple[fmpz_mat, fmpz]:
    matrix = RowMatrix.of(tables, keys)
    return matrix.in_flint, fmpz(matrix.den)


def _times(a: tuple[fmpz_mat, fmpz], b: tuple[fmpz_mat, fmpz], what: str) -> tuple[fmpz_mat, fmpz]:
    """The product in lowest terms, so that a power which settles down stays short."""
    bits = sum(max(x.bit_length() for x in (den, *top.entries())) for top, den in (a, b))
    _limits.require_table(a[0].nrows() * b[0].ncols(), what, bits)
    top, den = a[0] * b[0], a[1] * b[1]
    common = den
    for entry in top.entries():
        common = common.gcd(entry)
        if common == 1:
            return top, den
    return top / common, den // common


def _by_flint(states: Sequence[Table], rows: Rows, count: int, what: str) -> list[Table]:
    keys = ListedKeys(rows)
    result, step = _as_matrix(states, keys), _as_matrix(list(rows.values()), keys)
    # Squaring the longest numbers costs the most, so a few states take the last steps one by one.
    last = max(1, len(rows) // len(states))
    if last == 1:
        power = step
        for digit in bin(count)[3:]:
            power = _times(power, power, what)
            power = _times(power, step, what) if digit == "1" else power
        step, count = power, 1
    while count > last:
        result = _times(result, step, what) if count % 2 else result
        step, count = _times(step, step, what), count // 2
    for _ in range(count):
        result = _times(result, step, what)
    den = int(result[1])
    return [Table(keys, nums, den, True) for nums in integer_rows(result[0])]


def _by_squaring(states: Sequence[Table], rows: Rows, count: int, what: str) -> list[Table]:
    while count > 1:
        if count % 2:
            states = _pushed(states, rows, what)
        squared = map(_lowest, _pushed(list(rows.values()), rows, what))
        rows, count = dict(zip(rows, squared, strict=True)), count // 2
        _limits.require_table(sum(len(row.nums) for row in rows.values()), what)
    return _pushed(states, rows, what)


class TablePower(Box):
    """So many steps of a channel from a finite space to itself, whose rows are tables.

    `rows_at` gives the rows of one step. It is asked only for inputs that the steps can reach.
    """

    def __init__(
        self, rows_at: Callable[[Sequence[Args]], Iterable[Table]], space: Space, count: int
    ) -> None:
        self.rows_at, self.dom, self.cod, self.count = rows_at, space, space, count

    def _rows(self, elements: Sequence[Any]) -> Rows:
        inputs = [self.dom.unpack(x) for x in elements]
        return dict(zip(elements, self.rows_at(inputs), strict=True))

    def _reached(self, states: Sequence[Table]) -> tuple[Rows, bool]:
        """The rows that the steps can use, and whether they lead only to each other."""
        rows: Rows = {}
        entries, latest = 0, list(states)
        for depth in range(self.count + 1):
            new = {y: None for table in latest for y, _ in table.numerators() if y not in rows}
            if not new or depth == self.count:
                break
            found = self._rows(list(new))
            rows.update(found)
            latest = list(found.values())
            entries += sum(len(row.nums) for row in latest)
            _limits.require_table(entries, f"the table of {self.name}")
        return rows, not new

    def _carefully(self, states: Sequence[Table], what: str) -> list[Table]:
        """Step by step. A row that fails does not count if signed weights cancel before it."""
        for _ in range(self.count):
            rows = self._rows(list({x: None for state in states for x, _ in state.numerators()}))
            states = _pushed(states, rows, what)
        return list(states)

    def advance(self, states: Sequence[Table]) -> list[Table]:
        """Push each state through all the steps. Outcomes come in no particular order."""
        what = f"the table of {self.name}"
        try:
            rows, closed = self._reached(states)
        except Exception as error:  # a user's function may raise anything
            if isinstance(error, TooLargeError) or self.count > _limits.current().boxes:
                raise
            return self._carefully(states, what)
        size, entries = len(rows), sum(len(row.numerators()) for row in rows.values())
        if closed and rows and self.count:
            stepping = len(states) * entries * self.count
            squarings = self.count.bit_length()
            numeric = all(table.numeric for table in (*rows.values(), *states))
            if entries <= size:  # a row with one entry keeps one entry, however often it is squared
                if entries * squarings < stepping:
                    return _by_squaring(states, rows, self.count, what)
            elif numeric and size**3 * squarings < _FLINT_GAIN * stepping:
                return _by_flint(states, rows, self.count, what)
            elif not numeric and self.count > _MOST_SYMBOLIC_STEPS:
                return _by_squaring(states, rows, self.count, what)
        for _ in range(self.count if rows else 0):
            states = _pushed(states, rows, what)
        return list(states)

    def run(self, args: Args, cod: Space) -> Table:
        (end,) = self.advance([Table.of([(self.dom.pack(args), 1)])])
        return Table.of([(cod.read(y), n) for y, n in end.numerators()], end.den, cod.sort_key)
