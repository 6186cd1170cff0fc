"""States times rows: the product that pushes states through a channel, on tables of weights.

A state pushed through a channel gives the outcome y the weight `sum(state[x] * row(x)[y])`. There
are two ways to compute that. `pushed` adds up the rows one by one, and takes any weights. A
`RowMatrix` holds rows of integers that list the same outcomes, so that the sums can run in C.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from operator import mul
from typing import Any

import attrs
from flint import fmpz_mat

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.table import Keys, ListedKeys, Table

_FLINT_STATES = 8
"""Converting a matrix for FLINT pays from so many states."""

_STREAMED_TABLES = 30
"""Rows are added up as they come, so a product may go through so many tables' worth of entries."""


class UnorderedKeys(ListedKeys):
    """Keys in the order in which they turned up, and not yet in that of their space."""

    __slots__ = ()


def _support(states: Sequence[Table]) -> list[tuple[Any, Sequence[tuple[int, Any]]]]:
    """Each outcome, with the states that give it weight, by number, and their numerators."""
    if len(states) == 1:
        return [(x, ((0, num),)) for x, num in states[0].numerators()]
    columns: dict[Any, list[tuple[int, Any]]] = {}
    for i, state in enumerate(states):
        for x, num in state.numerators():
            columns.setdefault(x, []).append((i, num))
    return list(columns.items())


def pushed(states: Sequence[Table], row_at: Callable[[Any], Table], what: str) -> list[Table]:
    """Each state pushed through the rows. A row is asked for once, and only if it has weight.

    `what` names the work in the error if it is too large.
    """
    support = _support(states)
    # Several states meet each outcome many times, and a number is quicker to look up.
    numbers: dict[Any, int] | None = {} if len(states) > 1 else None
    sums: list[dict[Any, Any]] = [{} for _ in states]
    den, work, next_look = 1, 0, 10**4
    for count, (x, holders) in enumerate(support, 1):
        row = row_at(x)
        nums, own = row.nums, row.den
        work += len(nums)
        if work > next_look:
            next_look = work + 1000
            _limits.require_table(work * len(support) // count // _STREAMED_TABLES, what)
            _limits.require_table(sum(map(len, sums)), what, (states[0].den * den).bit_length())
        if own != den and den % own:
            factor = math.lcm(den, own) // den
            den, sums = den * factor, [{y: n * factor for y, n in old.items()} for old in sums]
        keys: Iterable[Any] = row.keys
        if numbers is not None:
            keys = [numbers.setdefault(y, len(numbers)) for y in keys]
        for i, num in holders:
            total, scale = sums[i], num if own == den else num * (den // own)
            for y, n in zip(keys, nums):  # noqa: B905 (the keyword would slow the inner loop)
                if n:
                    total[y] = total[y] + scale * n if y in total else scale * n
    outcomes = list(numbers or ())
    return [
        Table(
            UnorderedKeys(map(outcomes.__getitem__, total) if numbers else total),
            list(total.values()),
            state.den * den,
        )
        for total, state in zip(sums, states, strict=True)
    ]


def shared_keys(tables: Sequence[Table]) -> Keys | None:
    """The keys of the tables, if these are all the same and all weights are numbers."""
    if not tables:
        return None
    keys = tables[0].keys
    for table in tables:
        if not table.numeric or (table.keys is not keys and table.keys != keys):
            return None
    return keys


@attrs.frozen(slots=False, eq=False)
class RowMatrix:
    """Rows of integers over one denominator, with a column for each of the `outcomes`."""

    outcomes: Keys
    rows: list[list[int]]
    den: int

    @staticmethod
    def of(tables: Sequence[Table], outcomes: Keys) -> RowMatrix:
        """The matrix of these tables of numbers. `outcomes` has all that they give weight."""
        den, rows = math.lcm(*{table.den for table in tables}), []
        for table in tables:
            nums = table.nums
            if table.keys is not outcomes and table.keys != outcomes:
                nums = list(map(dict(table.numerators()).get, outcomes, itertools.repeat(0)))
            rows.append(nums if table.den == den else list(map((den // table.den).__mul__, nums)))
        return RowMatrix(outcomes, rows, den)

    @cached_property
    def columns(self) -> list[tuple[int, ...]]:
        return list(zip(*self.rows, strict=True))

    @cached_property
    def in_flint(self) -> fmpz_mat:
        """The numerators as a matrix of FLINT's."""
        return fmpz_mat(self.rows)

    def push(self, states: Sequence[Table]) -> list[Table]:
        """Each state pushed through the matrix. A state has one integer for each row, in order."""
        if len(states) < _FLINT_STATES:
            sums = [[sum(map(mul, s.nums, column)) for column in self.columns] for s in states]
        else:
            sums = integer_rows(fmpz_mat([state.nums for state in states]) * self.in_flint)
        pairs = zip(sums, states, strict=True)
        return [Table(self.outcomes, nums, state.den * self.den, True) for nums, state in pairs]


def integer_rows(matrix: fmpz_mat) -> list[list[int]]:
    """The rows of one of FLINT's matrices, as Python's integers."""
    return [list(map(int, row)) for row in matrix.tolist()]
