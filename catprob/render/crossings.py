"""Ordering the items of each row so that few wires cross."""

from __future__ import annotations

import bisect
import itertools
import random
from math import fsum

from catprob.render.graph import Item, Socket

_EFFORT, _MOST_STARTS, _SWEEPS = 6000, 40, 4


class _Order:
    def __init__(self, rows: list[list[Item]]) -> None:
        self.rows = [list(row) for row in rows]
        self.place = {item: i for row in self.rows for i, item in enumerate(row)}

    def set(self, number: int, row: list[Item]) -> None:
        self.rows[number] = row
        self.place.update(zip(row, itertools.count()))

    def at(self, port: Socket, count: int) -> float:
        return self.place[port.item] + (port.number + 0.5) / count

    def neighbours(self, item: Item, upward: bool) -> list[float]:
        if upward:
            return [self.at(edge.target, edge.target.item.ins) for edge in item.above]
        return [self.at(edge.source, edge.source.item.outs) for edge in item.below]

    def movable(self) -> list[int]:
        return [i for i, row in enumerate(self.rows) if len(row) > 1 and row[0].kind != "end"]

    def sweep(self, upward: bool) -> None:
        """Sort each row by where its wires come from, or go to; items without any stay put."""
        for number in self.movable()[:: -1 if upward else 1]:
            row = self.rows[number]
            means = {i: fsum(xs) / len(xs) for i in row if (xs := self.neighbours(i, upward))}
            moved = iter(sorted(means, key=means.__getitem__))
            self.set(number, [next(moved) if item in means else item for item in row])

    def sift(self) -> None:
        """Move each item to the place in its row where it crosses least."""
        for number in self.movable():
            row = list(self.rows[number])
            ends = {item: [self.neighbours(item, up) for up in (False, True)] for item in row}
            for item in self.rows[number] if len(row) <= 60 else ():
                row.remove(item)
                gains = (
                    sum(
                        (x < y) - (x > y)
                        for xs, ys in zip(ends[item], ends[other], strict=True)
                        for x in xs
                        for y in ys
                    )
                    for other in row
                )
                costs, old = list(itertools.accumulate(gains, initial=0)), self.place[item]
                row.insert(min((cost, abs(i - old), i) for i, cost in enumerate(costs))[2], item)
            self.set(number, row)

    def crossings(self) -> int:
        count = 0
        for row in self.rows:
            edges = [edge for item in row for edge in item.above]
            spans = sorted((self.at(a, a.item.outs), self.at(b, b.item.ins)) for a, b in edges)
            seen: list[float] = []
            for _, end in spans:
                place = bisect.bisect_right(seen, end)
                count += len(seen) - place
                seen.insert(place, end)
        return count


def untangled(rows: list[list[Item]]) -> list[list[Item]]:
    """The best of several sweeps, from the order written and then from seeded shuffles."""
    for item in itertools.chain(*rows):
        if item.inside:
            item.inside = item.inside._replace(rows=untangled(item.inside.rows))
    order, shuffler = _Order(rows), random.Random(0)
    fewest, best = None, rows
    work = max(len(order.place), sum(len(row) ** 2 for row in rows) // 8)  # sifting is quadratic
    for _ in range(max(1, min(_MOST_STARTS, _EFFORT // (work + 1)))):
        for step in range(2 * _SWEEPS):
            order.sweep(upward=step % 2 == 1)
            order.sift()
            count = order.crossings()
            if fewest is None or count < fewest:
                fewest, best = count, list(order.rows)
            if not count:
                return best
        for number in order.movable():
            order.set(number, shuffler.sample(order.rows[number], len(order.rows[number])))
    return best
