"""A fan is a few independent draws whose outcomes go together through a line of functions.

The functions have to see every combination of the outcomes, so there is nothing to plan. Listing
the combinations directly saves numbering the values on each wire.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from catprob import _limits
from catprob.algebra.table import Table
from catprob.evaluation.factors import added_up
from catprob.evaluation.rows import rows_of
from catprob.syntax.box import Args
from catprob.syntax.wiring import Node, Wiring
from catprob.values.space import Space

_MOST_COMBINATIONS = 10**6


class _Row(NamedTuple):
    """A row without its zeros, and with each outcome as the values on its wires."""

    values: list[Args]
    nums: list[Any]
    den: int


def _rows(node: Node, inputs: Sequence[Args]) -> list[_Row]:
    reaching = [tuple([args[wire] for wire in node.ins]) for args in inputs]
    table_at, rows = rows_of(node.term).table, {}
    for args in dict.fromkeys(reaching):
        table = table_at(args)
        values = list(map(node.cod.unpack, itertools.compress(table.keys, table.nums)))
        rows[args] = _Row(values, list(filter(None, table.nums)), table.den)
    return [rows[args] for args in reaching]


class Fan(NamedTuple):
    """The `draws` read only inputs. Each of the `functions` reads just what comes before it."""

    draws: Sequence[Node]
    functions: Sequence[Node]

    @staticmethod
    def of(wiring: Wiring) -> Fan | None:
        """The wiring as a fan, if it is one and all its boxes have discrete outputs."""
        draws = [node for node in wiring.nodes if node.box.monad is not None]
        functions = [node for node in wiring.nodes if node.box.monad is None]
        if len(draws) < 2 or not functions or any(node.cod.continuous for node in wiring.nodes):
            return None
        if any(node.term.dom.continuous for node in functions):
            return None
        inputs, places = set(wiring.inputs), {w: i for i, w in enumerate(functions[0].ins)}
        if not all(n.outs and n.outs[0] in places and inputs.issuperset(n.ins) for n in draws):
            return None
        draws.sort(key=lambda node: places[node.outs[0]])
        made = [tuple(wire for node in draws for wire in node.outs), *(f.outs for f in functions)]
        fits = made == [*(node.ins for node in functions), wiring.outputs]
        return Fan(draws, functions) if fits else None

    def tables(self, inputs: Sequence[Args], cod: Space) -> list[Table] | None:
        """The table at each input. None if a plan could share much of the work between them."""
        columns = [_rows(node, inputs) for node in self.draws]
        by_input = list(zip(*columns, strict=True))
        counts = [math.prod(len(row.nums) for row in rows) for rows in by_input]
        distinct = math.prod(len({x for row in rows for x in row.values}) for rows in columns)
        if sum(counts) > min(2 * distinct + 1000, _MOST_COMBINATIONS):
            return None
        dens = [math.prod(row.den for row in rows) for rows in by_input]
        bits, width = max(dens, default=1).bit_length(), len(self.functions[0].ins)
        _limits.require_table(sum(counts), "the inputs of a box in this diagram", bits, width)
        values: list[Any] = []
        weights = []
        for first, *others in by_input:
            heads, nums = first.values, first.nums
            for row in others:
                heads = [head + tail for head in heads for tail in row.values]
                nums = [a * b for a in nums for b in row.nums]
            values += heads
            weights.append(nums)
        for node in self.functions:
            new = list(dict.fromkeys(values))
            outputs = rows_of(node.term).outputs(new)
            if node is not self.functions[-1]:
                outputs = list(map(node.cod.unpack, outputs))
            if len(new) < len(values):
                outputs = list(map(dict(zip(new, outputs, strict=True)).__getitem__, values))
            values = outputs
        coming = iter(values)
        sums = (added_up(itertools.islice(coming, len(nums)), nums) for nums in weights)
        return [
            Table.of([(cod.read(y), num) for y, num in terms.items()], den, cod.sort_key)
            for terms, den in zip(sums, dens, strict=True)
        ]
