"""Running boxes at inputs, so that within one call each row is computed only once.

A row is what a box gives at one input: a table of weights, or an output if the box is
deterministic. Boxes that mean the same share their rows. A row that is used again assumes again
what it assumed when it was made, such as that a denominator is not zero. Errors are not remembered.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from catprob._context import setting
from catprob.algebra.ledger import Ledger, ledger, replay
from catprob.algebra.table import ListedKeys, Table
from catprob.core.box import Args
from catprob.core.caches import BoundedCache, per_call
from catprob.core.terms import Leaf
from catprob.probability.evaluation.shortcuts import HasWeights, RunsInBulk, StoresRows, table_of

_MOST_ENTRIES = 10**6
"""How many weights one call keeps, for all boxes together."""

_NOTHING_ASSUMED = Ledger()
_MISSING = object()


def _read_columns(
    inputs: Sequence[Args], readers: Sequence[Callable[[Any], Any]]
) -> Sequence[Args]:
    """The inputs with each wire's reader applied to it, once for each distinct value."""
    columns, changed = list(zip(*inputs, strict=True)), False
    for i, (column, read) in enumerate(zip(columns, readers, strict=False)):
        values = {value: read(value) for value in set(column)}
        if set(map(type, (*column, *values.values()))) not in ({int}, {str}) or any(
            map(operator.ne, values, values.values())
        ):
            columns[i], changed = tuple(map(values.__getitem__, column)), True
    return list(zip(*columns, strict=True)) if changed else inputs


def nearly_all_zeros(table: Table) -> bool:
    """Whether a row is long, and at least nine in ten of its weights are zero."""
    nums = table.nums
    return len(nums) >= 32 and table.numeric and 10 * nums.count(0) >= 9 * len(nums)


def _compact(table: Table) -> Table:
    """The row without its zeros, if it has so many that they would slow every use of it."""
    if not (isinstance(table.keys, ListedKeys) and nearly_all_zeros(table)):
        return table
    keys = ListedKeys(itertools.compress(table.keys, table.nums))
    return Table(keys, list(filter(None, table.nums)), table.den, True)


class Rows:
    """The rows of one box at one type. `cache` holds those of all boxes in the running call."""

    def __init__(self, leaf: Leaf, cache: BoundedCache[Hashable, Rows]) -> None:
        self.leaf, self.cache = leaf, cache
        self.deterministic = leaf.box.monad is None
        self.known: dict[Args, Any] = {}
        self.assumed: dict[Args, Ledger] = {}
        """What the known rows assume, for those that assume anything."""

    def _make_room(self, entries: int) -> None:
        if self.cache.make_room(entries):
            self.known.clear()
            self.cache[self.leaf.key] = self

    def _run(self, args: Args) -> Any:
        token = ledger.set(book := Ledger())
        try:
            row = self.leaf.run(args)
            row = row if self.deterministic else _compact(table_of(row, self.leaf.cod))
        finally:
            ledger.reset(token)
            if args:  # this row may get weight 0 where its own total is 0
                book.needed.clear()
            replay(book)
        if self.deterministic:
            self._make_room(2)
        else:
            self._make_room((len(row.nums) + 5) * (1 + row.den.bit_length() // 500))
        self.known[args] = row
        if book != _NOTHING_ASSUMED:
            self.assumed[args] = book
        return row

    def at(self, args: Args) -> Any:
        """The table at an input; for a deterministic box, the output."""
        row = self.known.get(args, _MISSING)
        if row is _MISSING:
            return self._run(args)
        if self.assumed:
            replay(self.assumed.get(args))
        return row

    def table(self, args: Args) -> Table:
        """The row at an input as a table, also for a deterministic box."""
        row = self.at(args)
        return Table(ListedKeys([row]), [1], 1, True) if self.deterministic else row

    def outputs(self, inputs: Sequence[Args]) -> list[Any]:
        """The outputs of a deterministic box on discrete wires, at distinct inputs."""
        leaf, known = self.leaf, self.known
        if self.assumed or len(inputs) < 8:
            return [self.at(args) for args in inputs]
        new = list(itertools.filterfalse(known.__contains__, inputs))
        if new:
            with setting(ledger, book := Ledger()):
                read = _read_columns(new, [wire.read for wire in leaf.inputs])
                box = leaf.typed_box
                results = box.run_each(read, leaf.cod) if isinstance(box, RunsInBulk) else None
                results = results or [box.run(args, leaf.cod) for args in read]
            if book != _NOTHING_ASSUMED:  # each row has to know what it alone assumed
                return [self.at(args) for args in inputs]
            known.update(zip(new, results, strict=True))
        outputs = list(map(known.__getitem__, inputs))
        self._make_room(2 * len(new))
        return outputs


def _new_cache() -> BoundedCache[Hashable, Rows]:
    return BoundedCache(_MOST_ENTRIES)


def rows_of(leaf: Leaf) -> Rows:
    """The rows of a deterministic or probabilistic box, as far as the running call knows them."""
    cache = per_call(Rows, _new_cache)
    return cache.get(leaf.key) or cache.keep(leaf.key, Rows(leaf, cache))


def entry_at(leaf: Leaf, args: Args, outcome: Any) -> Table:
    """The part of a row at one outcome."""
    box, weight = leaf.typed_box, None
    if isinstance(box, HasWeights):
        weight = box.weight(leaf.read_args(args), outcome, leaf.cod)
    if weight is None:
        weight = rows_of(leaf).table(args).get(outcome)
    return Table.of([(outcome, weight)])


def stored_rows(leaf: Leaf) -> Mapping[Any, Table] | None:
    """The row at each element of the domain, if the box holds them all ready."""
    box = leaf.typed_box
    return box.stored_rows() if isinstance(box, StoresRows) else None
