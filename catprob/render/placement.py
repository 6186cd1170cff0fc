"""Positions across the flow, for rows that are already ordered.

Items are tied into rigid, straight columns along wires that cross no other tie. The columns then
settle where the other wires pull them, as far as their neighbours leave room.
"""

from __future__ import annotations

import graphlib
import itertools
import math
from collections.abc import Callable

from catprob.render.graph import Edge, Item

_ROUNDS = 100


def _ties(rows: list[list[Item]]) -> dict[Item, Edge]:
    """For some items, the wire from below that is to be straight."""
    place = {item: i for row in rows for i, item in enumerate(row)}
    ties: dict[Item, Edge] = {}
    for row in rows:
        edges = [edge for item in row for edge in item.above]
        chosen: list[tuple[int, int]] = []
        for edge in sorted(
            edges, key=lambda e: len(e.source.item.above) + len(e.target.item.below)
        ):
            low, high = edge.source.item, edge.target.item
            branch = low.kind == "dot" and len(low.above) > 1
            even = (low.kind == "swap") != (high.kind == "swap")  # a crossing stays in the middle
            a, b = place[low], place[high]
            if not branch and not even and all((a - c) * (b - d) > 0 for c, d in chosen):
                chosen.append((a, b))
                ties[high] = edge
    return ties


def positions(
    rows: list[list[Item]], shift: Callable[[Edge], float], spacing: Callable[[Item, Item], float]
) -> dict[Item, float]:
    """`shift` is how far an edge's target must stand from its source for it to be straight."""
    ties = _ties(rows)
    column: dict[Item, Item] = {}
    offset: dict[Item, float] = {}
    for item in itertools.chain(*rows):
        tie = ties.get(item)
        column[item] = column[tie.source.item] if tie else item
        offset[item] = offset[tie.source.item] + shift(tie) if tie else 0.0
    roots = list(dict.fromkeys(column.values()))
    left: dict[Item, dict[Item, float]] = {root: {} for root in roots}
    right: dict[Item, dict[Item, float]] = {root: {} for root in roots}
    pulls: dict[Item, list[tuple[Item, float]]] = {root: [] for root in roots}
    for row in rows:
        for a, b in itertools.pairwise(row):
            room = spacing(a, b) + offset[a] - offset[b]
            room = max(room, left[column[b]].get(column[a], room))
            left[column[b]][column[a]] = right[column[a]][column[b]] = room
        for edge in (edge for item in row for edge in item.above):
            a, b = edge.source.item, edge.target.item
            if column[a] is not column[b]:
                wanted = shift(edge) + offset[a] - offset[b]
                pulls[column[b]].append((column[a], wanted))
                pulls[column[a]].append((column[b], -wanted))
    order = list(graphlib.TopologicalSorter(left).static_order())
    low: dict[Item, float] = {}
    high: dict[Item, float] = {}
    for first, last in zip(order, reversed(order), strict=True):
        low[first] = max((low[other] + room for other, room in left[first].items()), default=0)
        high[last] = min((high[other] - room for other, room in right[last].items()), default=0)
    x = {root: (low[root] + high[root]) / 2 for root in order}
    for turn in range(_ROUNDS):
        for root in order[:: (-1) ** turn]:
            if pulls[root]:
                goal = math.fsum(x[other] + gap for other, gap in pulls[root]) / len(pulls[root])
                goal = max([goal, *(x[other] + room for other, room in left[root].items())])
                x[root] = min([goal, *(x[other] - room for other, room in right[root].items())])
    return {item: x[root] + offset[item] for item, root in column.items()}
