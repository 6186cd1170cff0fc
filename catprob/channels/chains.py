"""A wiring that is one line of discrete boxes is a product of matrices, and needs no planning."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpz_mat

from catprob import _limits
from catprob.channels.box import Args
from catprob.channels.rows import row_at
from catprob.channels.terms import Leaf
from catprob.channels.wiring import Wiring
from catprob.values.spaces import Space
from catprob.values.table import Keys, ListedKeys, Table

# FLINT's matrix product pays from so many states, for as long as the rows are worth keeping.
_DENSE_STATES, _DENSE_ENTRIES = 8, 4 * 10**6

# Rows are added up as they come, so a step may go through this many tables' worth of entries.
_STREAMED_TABLES = 30


def is_chain(wiring: Wiring) -> bool:
    """Whether each box reads just what the one before gives, and none makes a random point."""
    nodes = wiring.nodes
    readers = [*(node.ins for node in nodes[1:]), wiring.outputs]
    return bool(nodes) and all(
        node.outs == read and not (node.term.cod._continuous and node.term.box.monad)
        for node, read in zip(nodes, readers, strict=True)
    )


def _support(states: Sequence[Table]) -> dict[Any, list[tuple[int, Any]]]:
    """For each outcome, the states that give it weight, by number, with their numerators."""
    columns: dict[Any, list[tuple[int, Any]]] = {}
    for i, state in enumerate(states):
        for x, num in state.numerators():
            columns.setdefault(x, []).append((i, num))
    return columns


def _shared_keys(tables: Sequence[Table]) -> Keys | None:
    keys = tables[0].keys
    return keys if all(table.numeric and table.keys == keys for table in tables) else None


def _dense(states: Sequence[Table], leaf: Leaf, source: Space) -> list[Table] | None:
    """The step as one matrix product, if the states and the rows each share their keys."""
    keys = _shared_keys(states)
    if keys is None or not leaf.cod.finite or len(states[0].nums) * leaf.cod.size > _DENSE_ENTRIES:
        return None
    columns = zip(keys, zip(*(state.nums for state in states), strict=True), strict=True)
    used = [(row_at(leaf, source._unpack(x)), column) for x, column in columns if any(column)]
    outcomes = _shared_keys([row for row, _ in used])
    if outcomes is None:
        return None
    den, width = math.lcm(*{row.den for row, _ in used}), len(used[0][0].nums)
    bits = den.bit_length() + states[0].den.bit_length()
    _limits.require_table(len(states) * width, f"the tables of {leaf.box.name}", bits)
    scaled = [row.nums if k == 1 else [n * k for n in row.nums] for row, _ in used for k in [den // row.den]]
    product = fmpz_mat([list(column) for _, column in used]).transpose() * fmpz_mat(scaled)
    rows = zip(product.tolist(), states, strict=True)
    return [Table(outcomes, list(map(int, nums)), state.den * den) for nums, state in rows]


def _sparse(states: Sequence[Table], leaf: Leaf, source: Space) -> list[Table]:
    columns = _support(states)
    places: dict[Any, int] = {}
    known: dict[Keys, list[int]] = {}
    sums: list[dict[int, Any]] = [{} for _ in states]
    den, work = 1, 0
    for count, (x, column) in enumerate(columns.items(), 1):
        row = row_at(leaf, source._unpack(x))
        work += len(row.nums)
        if work > 10**4:
            what = f"pushing a state through {leaf.box.name}"
            _limits.require_table(work * len(columns) // count // _STREAMED_TABLES, what)
            _limits.require_table(sum(map(len, sums)), what, (states[0].den * den).bit_length())
        if den % row.den:
            factor = math.lcm(den, row.den) // den
            den, sums = den * factor, [{y: n * factor for y, n in old.items()} for old in sums]
        at = known.get(row.keys)
        if at is None:
            at = [places.setdefault(y, len(places)) for y in row.keys]
            if len(known) < 16:
                known[row.keys] = at
        for i, num in column:
            total, scale = sums[i], num * (den // row.den)
            for y, n in zip(at, row.nums, strict=True):
                if n:
                    total[y] = total[y] + scale * n if y in total else scale * n
    if len(known) == 1:  # the rows share their keys, and so can the results
        keys, every = next(iter(known)), range(len(places))
        return [Table(keys, [total.get(y, 0) for y in every], s.den * den) for total, s in zip(sums, states, strict=True)]
    outcomes = list(places)
    return [
        Table(_Unordered(outcomes[y] for y in total), list(total.values()), state.den * den)
        for total, state in zip(sums, states, strict=True)
    ]


class _Unordered(ListedKeys):
    """Keys in the order in which they turned up."""

    __slots__ = ()


def multiply(wiring: Wiring, inputs: Iterable[Args], cod: Space) -> list[Table]:
    """The table of a chain at each input."""
    first = wiring.nodes[0]
    states = [row_at(first.term, tuple(args[wire] for wire in first.ins)) for args in inputs]
    for before, node in itertools.pairwise(wiring.nodes):
        step = states, node.term, before.term.cod
        states = (len(states) >= _DENSE_STATES and _dense(*step)) or _sparse(*step)
    same = wiring.nodes[-1].term.cod._unrestricted()._same(cod)
    return [
        state
        if same and not isinstance(state.keys, _Unordered)
        else Table.of([(cod._read(y), n) for y, n in state.numerators()], state.den, cod._order)
        for state in states
    ]
