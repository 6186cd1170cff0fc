"""The search for a chain of rewrites, from both ends until they meet. Nothing here is trusted."""

from __future__ import annotations

import heapq
import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeAlias

from catprob.core.spaces.space import Space
from catprob.proofs.markov.matcher import Host, Pattern, Recipe
from catprob.proofs.markov.nets import Net, Node
from catprob.proofs.markov.rewrites import Rewrite, Rule, filled

_BOXES_A_STEP = 40
"""A rewrite costs one step, and one more for so many boxes of its net."""
_BOXES_A_TURN = 400
"""A net's turn ends when its rewrites have made so many boxes, so that large nets move on."""
_IN_VAIN = 0.1

_Shape: TypeAlias = tuple[tuple[Node, ...], tuple[int, ...]]
"""A net without its inputs, which all nets of one search share."""


def _features(net: Net) -> Counter[Hashable]:
    """Which kinds of box there are, and which feeds which."""
    source: dict[int, Hashable] = {wire: wire for wire in range(len(net.inputs))}
    found: list[Hashable] = []
    for kind, ins, outs in net.nodes:
        found.append(kind)
        found += [(source[wire], kind) for wire in ins]
        for wire in outs:
            source[wire] = kind
    found += [(place, source[wire], None) for place, wire in enumerate(net.outputs)]
    return Counter(found)


class Search:
    """It prefers nets that are small, near their own end, and like the other end."""

    def __init__(
        self, ends: Sequence[Net], rules: Sequence[Rule], supply: Mapping[Space, list[Recipe | int]]
    ) -> None:
        self.ends, self.spent = ends, 0.0
        self.patterns = [
            (Pattern(*sides, supply), rule, forwards)
            for rule in rules
            for forwards, sides in ((True, (rule.lhs, rule.rhs)), (False, (rule.rhs, rule.lhs)))
        ]
        self.patterns.sort(key=lambda entry: len(entry[0].new.nodes) - len(entry[0].old.nodes))
        self.goals = [_features(end) for end in reversed(ends)]
        self.reached: list[dict[_Shape, tuple[Net, Rewrite] | None]] = [{}, {}]
        self.queues: list[list[tuple[float, int, int, Net, Iterator[Rewrite | None]]]] = [[], []]
        self.nearest = [(float("inf"), end) for end in ends]
        self.spent_on, self.tickets = [0.0, 0.0], itertools.count()
        for side, end in enumerate(ends):
            self.reached[side][end[1:]] = None
            self._enqueue(side, end, 0)

    @property
    def exhausted(self) -> bool:
        """Whether no rewrite is left to try."""
        return not any(self.queues)

    def _enqueue(self, side: int, net: Net, depth: int) -> None:
        mine, goal = _features(net), self.goals[side]
        shared = sum([min(n, goal[key]) for key, n in mine.items() if key in goal])
        distance = mine.total() + goal.total() - 2 * shared
        if distance < self.nearest[side][0]:
            self.nearest[side] = distance, net
        cost = len(net.nodes) + distance / 3 + depth / 2
        heapq.heappush(self.queues[side], (cost, next(self.tickets), depth, net, self._moves(net)))

    def _moves(self, net: Net) -> Iterator[Rewrite | None]:
        host = Host(net)
        for pattern, rule, forwards in self.patterns:
            for context in pattern.contexts(host):
                yield context and Rewrite(context, rule, forwards)

    def run(self, budget: float) -> list[Rewrite] | None:
        """A chain from the first end to the second, if one is found before `spent` is `budget`."""
        if self.ends[0] == self.ends[1]:
            return []
        while self.spent < budget and not self.exhausted:
            side = min((s for s in (0, 1) if self.queues[s]), key=self.spent_on.__getitem__)
            start = self.spent
            met = self._turn(side, budget)
            self.spent_on[side] += self.spent - start
            if met is not None:
                back = [step._replace(forwards=not step.forwards) for step in self._path(1, met)]
                return self._path(0, met)[::-1] + back
        return None

    def explore(self, budget: float) -> list[Net]:
        """The nets that the first end leads to before `spent` is `budget`, from the smallest."""
        while self.spent < budget and self.queues[0]:
            self._turn(0, budget)
        start, *others = (Net(self.ends[0].inputs, *key) for key in self.reached[0])
        return [start, *sorted(others, key=lambda net: len(net.nodes))]

    def _turn(self, side: int, budget: float) -> Net | None:
        cost, _, depth, net, moves = heapq.heappop(self.queues[side])
        price, made = 1 + len(net.nodes) / _BOXES_A_STEP, 0
        for move in moves:
            self.spent += _IN_VAIN if move is None else price
            if move is not None:
                new = filled(move.context, move.sides[1])
                made += len(new.nodes)
                if (key := new[1:]) not in self.reached[side]:
                    self.reached[side][key] = net, move
                    if key in self.reached[1 - side]:
                        return new
                    self._enqueue(side, new, depth + 1)
            if made > _BOXES_A_TURN or self.spent >= budget:
                heapq.heappush(
                    self.queues[side], (cost + 0.25, next(self.tickets), depth, net, moves)
                )
                break
        return None

    def _path(self, side: int, net: Net) -> list[Rewrite]:
        """The rewrites that led from an end to this net, last first."""
        steps = []
        while (entry := self.reached[side][net[1:]]) is not None:
            net, step = entry
            steps.append(step)
        return steps
