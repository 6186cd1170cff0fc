"""Deciding how long to search for an order of elimination, and which order to follow.

`elimination_order` has the searches. A search costs time too, so a better order is looked for only
while the work that is left is large. A *safe* plan ignores the zeros of the factors. Where these
are many, as in a circuit of functions, a *hopeful* plan that counts on them can be the only one
that fits into memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.ratio import Block
from catprob.errors import TooLargeError
from catprob.probability.evaluation.elimination_order import (
    MOST_SEARCHES,
    SEARCH_COST,
    EliminationPlan,
    Scope,
    better_plan,
    hopeful_plan,
    quick_plan,
)
from catprob.probability.evaluation.factors import SPARSE_COST, Budget, OverBudget
from catprob.probability.evaluation.network import Network

T = TypeVar("T")

_POINT_COST = 3.0
"""To the planner, a point weighs like a wire with 2**3 values."""

_SYMBOLIC_COST = 30
"""A product of weights with variables takes as long as so many of integers."""


def _require_room(plan: EliminationPlan) -> None:
    _limits.require_table(2 ** int(plan.peak + 1e-9), "contracting this diagram")


class _Planner:
    """The search for an order in one network. Work is counted in products of two weights."""

    def __init__(self, network: Network, wires: Sequence[int], points: Mapping[int, Block]) -> None:
        factors, numbers = network.pool.factors, {point: i for i, point in points.items()}
        self.variables = [*wires, *points]
        self.sizes = {wire: math.log2(network.sizes[wire]) for wire in network.pool.holders}
        self.sizes |= dict.fromkeys(points, _POINT_COST)
        self.scopes: list[Scope] = [
            (
                {*f.wires, *(numbers[point] for point in f.points if point in numbers)},
                math.log2(f.count) - sum(map(self.sizes.__getitem__, f.wires)),
            )
            for f in factors
        ]
        self.sparse = any(density < -0.01 for _, density in self.scopes)
        self.slowness = 1 if all(factor.integral for factor in factors) else _SYMBOLIC_COST
        self.reading = SPARSE_COST * sum(factor.count for factor in factors)
        self.negligible = (self.reading + SEARCH_COST * len(self.variables)) / self.slowness
        """So much work takes no longer than reading the factors and searching once."""
        self.safe = quick_plan(self.scopes, self.sizes, self.variables)

    def improve(self, searches: range) -> None:
        """Try some of the searches for a safe plan, unless the one in hand is cheap enough."""
        if self.safe.work > self.negligible:
            problem = self.scopes, self.sizes, self.variables
            self.safe = better_plan(self.safe, *problem, self.slowness, searches)

    @cached_property
    def hopeful(self) -> EliminationPlan:
        return hopeful_plan(self.scopes, self.sizes, self.variables)

    def hopeful_budget(self) -> Budget | None:
        """What to spend on the hopeful plan, if it looks much cheaper than the safe one."""
        if not self.sparse or self.safe.work <= 20 * self.negligible:
            return None
        allowed = 4 * self.reading + 30 * SPARSE_COST * self.hopeful.work
        fits = self.hopeful.peak < math.log2(_limits.current().table)
        return Budget(allowed) if fits and allowed < self.safe.work / 2 else None

    def plan_that_fits(self) -> EliminationPlan:
        """The safe plan if its factors are within the limits, and else the hopeful one."""
        try:
            _require_room(self.safe)
        except TooLargeError:
            if not self.sparse:
                raise
            _require_room(self.hopeful)
            return self.hopeful
        return self.safe


def by_plan(
    network: Network,
    wires: Sequence[int],
    points: Mapping[int, Block],
    follow: Callable[[Sequence[int], Budget | None], T],
    worthwhile: Callable[[float], bool] = lambda _: True,
) -> T:
    """Find an order for the wires and points, and `follow` it. Points have negative numbers.

    If the work of the best safe plan is not `worthwhile`, that is `OverBudget`.
    """
    if len(wires) + len(points) < 2 and len(network.pool.factors) < 3:
        return follow([*wires, *points], None)
    planner = _Planner(network, wires, points)
    planner.improve(range(1))
    if budget := planner.hopeful_budget():
        with suppress(OverBudget, TooLargeError):
            return follow(planner.hopeful.order, budget)
    planner.improve(range(1, MOST_SEARCHES))
    if not worthwhile(planner.safe.work * planner.slowness):
        raise OverBudget
    return follow(planner.plan_that_fits().order, None)
