"""Evaluating a chain, which is a wiring whose discrete boxes form one line.

A chain is a product of matrices, so it needs no planning: the states at all inputs are pushed
through one box after another. Each step takes the cheapest form of that product which its box and
its states allow.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

from catprob import _limits
from catprob.algebra.table import Keys, ListedKeys, Table
from catprob.core.box import Args
from catprob.core.caches import BoundedCache, per_call
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf
from catprob.core.wiring import Wiring
from catprob.probability.evaluation.factors import added_up
from catprob.probability.evaluation.products import RowMatrix, UnorderedKeys, pushed, shared_keys
from catprob.probability.evaluation.repetition import TablePower
from catprob.probability.evaluation.rows import nearly_all_zeros, rows_of, stored_rows
from catprob.probability.evaluation.shortcuts import PushesTables

_LONG_STATE = 50
"""From so many outcomes, one state is pushed through a box as a whole, if the box can do that."""

_LONG_RUN, _POWER_STATES = 16, 200
"""More than so many steps of one box, on at most so many states, are taken as a power."""

_DENSE_ENTRIES = 10**6
"""The size of the largest matrix, and of all matrices together that one call keeps."""


def is_chain(wiring: Wiring) -> bool:
    """Whether each box reads just what the one before gives, and none makes a random point."""
    nodes = wiring.nodes
    readers = [*(node.ins for node in nodes[1:]), wiring.outputs]
    return bool(nodes) and all(
        node.outs == read and not (node.term.cod.continuous and node.term.box.monad)
        for node, read in zip(nodes, readers, strict=True)
    )


def _row_at(leaf: Leaf) -> Callable[[Any], Table]:
    """The row of a box as a function of one element of its domain."""
    table, unpack, stored = rows_of(leaf).table, leaf.dom.unpack, stored_rows(leaf)
    discrete = not (leaf.dom.continuous or leaf.cod.continuous)
    if not (stored and discrete) or nearly_all_zeros(next(iter(stored.values()))):
        return lambda x: table(unpack(x))
    return lambda x: stored.get(x) or table(unpack(x))


def _new_matrix(leaf: Leaf, inputs: Keys, used: Sequence[bool]) -> RowMatrix | None:
    """None unless the rows are numbers on shared keys. Unused inputs get zeros, and are not run."""
    coming = map(_row_at(leaf), itertools.compress(inputs, used))
    rows = list(itertools.islice(coming, 2))
    outcomes = shared_keys(rows) and shared_keys(rows := [*rows, *coming])
    if outcomes is None:
        return None
    bits, width = max(row.den for row in rows).bit_length(), len(rows[0].nums)
    _limits.require_table(len(rows) * width, f"the table of {leaf.box.name}", bits)
    each, zeros = iter(rows), Table(outcomes, [0] * width, rows[0].den, True)
    return RowMatrix.of([next(each) if needed else zeros for needed in used], outcomes)


def _no_matrices() -> BoundedCache[Hashable, RowMatrix]:
    return BoundedCache(_DENSE_ENTRIES)


def _matrix(leaf: Leaf, states: Sequence[Table]) -> RowMatrix | None:
    """The matrix of a box for these states, if they and its rows are dense tables of numbers.

    It is kept, since a long chain repeats its boxes, and a check asks once for each batch. One that
    has all its rows serves any states.
    """
    if (inputs := shared_keys(states)) is None:
        return None
    kept = per_call(RowMatrix, _no_matrices)
    if matrix := kept.get((leaf.key, inputs)):
        return matrix
    used = tuple(map(any, zip(*[state.nums for state in states], strict=True)))
    key = (leaf.key, inputs) if all(used) else (leaf.key, inputs, used)
    if matrix := kept.get(key):
        return matrix
    if not leaf.cod.finite or (size := len(used) * leaf.cod.size) > _DENSE_ENTRIES:
        return None
    matrix = _new_matrix(leaf, inputs, used)
    return kept.keep(key, matrix, size + 100) if matrix and not rows_of(leaf).assumed else matrix


def _as_a_whole(state: Table, leaf: Leaf) -> Table | None:
    """One state pushed through a box with no table made for each row, if the box allows that."""
    if leaf.box.monad is not None:
        box = leaf.typed_box
        return box.push_table(state, leaf.cod) if isinstance(box, PushesTables) else None
    if leaf.dom.continuous or leaf.cod.continuous:
        return None
    inputs = list(map(leaf.dom.unpack, itertools.compress(state.keys, state.nums)))
    sums = added_up(rows_of(leaf).outputs(inputs), filter(None, state.nums))
    return Table(UnorderedKeys(sums), list(sums.values()), state.den)


def _advanced(states: Sequence[Table], power: TablePower) -> list[Table]:
    return [Table(UnorderedKeys(s.keys), s.nums, s.den, s.numeric) for s in power.advance(states)]


def _step(states: Sequence[Table], leaf: Leaf) -> list[Table]:
    """The states pushed through one box."""
    if isinstance(power := leaf.typed_box, TablePower):
        return _advanced(states, power)
    one_long_state = len(states) == 1 and len(states[0].nums) >= _LONG_STATE
    if one_long_state and (result := _as_a_whole(states[0], leaf)):
        return [result]
    if matrix := _matrix(leaf, states):
        return matrix.push(states)
    return pushed(states, _row_at(leaf), f"pushing a state through {leaf.box.name}")


def _repeated(states: Sequence[Table], leaf: Leaf, count: int) -> Sequence[Table]:
    """The states pushed through one box so many times. A long run on a small space is a power."""
    space = leaf.cod
    small = count > _LONG_RUN and space.finite and space.size <= _POWER_STATES
    if small and leaf.dom.identical(space):
        power = TablePower(partial(map, rows_of(leaf).table), space, count)
        power.name = leaf.box.name
        return _advanced(states, power)
    for _ in range(count):
        states = _step(states, leaf)
    return states


def multiply(wiring: Wiring, inputs: Iterable[Args], cod: Space) -> list[Table]:
    """The table of a chain at each input."""
    first, *others = (node.term for node in wiring.nodes)
    starts = [tuple(args[wire] for wire in wiring.nodes[0].ins) for args in inputs]
    if isinstance(first.typed_box, TablePower):  # it advances all the inputs together
        space = first.typed_box.dom
        states = _step([Table.of([(space.read(space.pack(x)), 1)]) for x in starts], first)
    else:
        states = list(map(rows_of(first).table, starts))
    for leaf, run in itertools.groupby(others):
        states = list(_repeated(states, leaf, sum(1 for _ in run)))
    if not wiring.nodes[-1].term.cod.unrestricted().identical(cod):
        pairs = (([(cod.read(y), n) for y, n in s.numerators()], s.den) for s in states)
        return [Table.of(terms, den, cod.sort_key) for terms, den in pairs]
    return [_in_order(s, cod) if isinstance(s.keys, UnorderedKeys) else s for s in states]


def _in_order(state: Table, cod: Space) -> Table:
    if cod.continuous or not state.numeric:
        return Table.of([(cod.read(y), n) for y, n in state.numerators()], state.den, cod.sort_key)
    nums = dict(zip(state.keys, state.nums, strict=True))
    keys = sorted(itertools.compress(nums, state.nums), key=cod.sort_key)
    return Table(ListedKeys(keys), list(map(nums.__getitem__, keys)), state.den, True)
