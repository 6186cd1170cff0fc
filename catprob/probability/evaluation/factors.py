"""Sparse factors, and their products with some wires summed out.

A factor is a table of weights over several wires, as in variable elimination. The sparse form lists
only the weights that are not zero, and takes weights of any kind. `dense` has the other form.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.ratio import Block
from catprob.algebra.table import all_ints

Key: TypeAlias = tuple[int, ...]

_SMALL_JOIN = 4000
"""A product with so few terms is not held against the limits."""

SPARSE_COST = 6
"""A product of two weights in sparse factors takes as long as so many in dense ones."""


class OverBudget(Exception):
    """A plan has turned out to cost more than it was allowed."""


class Budget:
    """The work that a plan may still do, in products of weights in dense factors."""

    def __init__(self, work: float) -> None:
        self.left = work

    def spend(self, work: int) -> None:
        self.left -= min(work, 10**300)
        if self.left < 0:
            raise OverBudget


class Undefined:
    """The weight of a row that raised an error. It absorbs every weight that it meets.

    Boxes are run on all inputs that look reachable. An error counts only if it gets to the result.
    """

    __slots__ = ("error",)

    def __init__(self, error: Exception) -> None:
        self.error = error

    def __add__(self, other: object) -> Undefined:
        return self

    __radd__ = __mul__ = __rmul__ = __add__


class Factor:
    """Nonzero weights by the numbers of the values on `wires`; they may mention `points`."""

    points: frozenset[Block] = frozenset()

    def __init__(
        self, wires: Sequence[int], entries: dict[Key, Any], points: frozenset[Block] = frozenset()
    ) -> None:
        self.wires, self.entries, self.points = tuple(wires), entries, points
        self.size = len(entries)
        """How many weights it stores."""

    @cached_property
    def count(self) -> int:
        """How many of its weights are not zero."""
        return self.size

    @cached_property
    def integral(self) -> bool:
        """Whether its weights are integers, and it stands for no integral over points."""
        return not self.points and all_ints(self.entries.values())

    def bits(self) -> int:
        """The length of a typical weight."""
        weight = next(iter(self.entries.values()), 0)
        return weight.bit_length() if type(weight) is int else 0

    def picker(self, wires: Sequence[int]) -> Callable[[Key], Key]:
        """The function from a key to its part on the given wires."""
        places = [self.wires.index(wire) for wire in wires]
        start = places[0] if places else 0
        if places == list(range(start, start + len(places))):
            return itemgetter(slice(start, start + len(places)))
        return itemgetter(*places)

    def without(self, dropped: Collection[int]) -> Factor:
        """Sum some wires out."""
        kept = [wire for wire in self.wires if wire not in dropped]
        if len(kept) == len(self.wires):
            return self
        keys = map(self.picker(kept), self.entries)
        return Factor(kept, added_up(keys, self.entries.values()), self.points)

    def grouped(self, by: Sequence[int], rest: Sequence[int]) -> dict[Key, list[tuple[Key, Any]]]:
        groups: dict[Key, list[tuple[Key, Any]]] = {}
        head, tail = self.picker(by), self.picker(rest)
        for key, weight in self.entries.items():
            groups.setdefault(head(key), []).append((tail(key), weight))
        return groups


def nonzero(entries: dict[Key, Any]) -> dict[Key, Any]:
    return entries if all(entries.values()) else {key: w for key, w in entries.items() if w}


def added_up(keys: Iterable[Any], weights: Iterable[Any]) -> dict[Any, Any]:
    """The sum of the weights of each key, where that is not zero."""
    sums: dict[Any, Any] = {}
    for key, weight in zip(keys, weights, strict=True):
        sums[key] = sums[key] + weight if key in sums else weight
    return nonzero(sums)


def sparse_join(a: Factor, b: Factor, dropped: Collection[int], budget: Budget | None) -> Factor:
    """The product of two factors, with the `dropped` wires, which they share, summed out."""
    shared = [wire for wire in a.wires if wire in b.wires]
    mine = [wire for wire in a.wires if wire not in shared or wire not in dropped]
    theirs = [wire for wire in b.wires if wire not in shared]
    left, right = a.grouped(shared, mine), b.grouped(shared, theirs)
    pairs = [(group, right[key]) for key, group in left.items() if key in right]
    work = sum(len(xs) * len(ys) for xs, ys in pairs)
    if budget:
        budget.spend(SPARSE_COST * (work + a.count + b.count))
    wires, points = mine + theirs, a.points | b.points
    if work > _SMALL_JOIN:
        rows, columns = ({key for pair in pairs for key, _ in pair[side]} for side in (0, 1))
        size = min(work, len(rows) * len(columns))
        _limits.require_table(size, "a step of this diagram", a.bits() + b.bits(), len(wires))
    sums: dict[Key, Any] = {}
    for xs, ys in pairs:
        for x, p in xs:
            for y, q in ys:
                key = x + y
                sums[key] = sums[key] + p * q if key in sums else p * q
    return Factor(wires, nonzero(sums), points)
