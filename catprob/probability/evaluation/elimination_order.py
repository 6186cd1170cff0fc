"""Choosing the order in which to sum variables out. It looks at sizes only, as logarithms.

A *safe* plan takes every factor to be full, so its cost is a bound. A *hopeful* plan takes the
zeros of different factors to be independent. That suits permutations and functions, but it can be
wrong by many orders of magnitude, so a hopeful plan is only ever followed within a budget.
"""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

# A greedy search costs as much, for each variable, as so many products of weights.
SEARCH_COST = 600

MOST_SEARCHES = 24
_HOPELESS = 64

Scope = tuple[set[int], float]
"""The variables of a factor, and the logarithm of the share of its keys that are present."""


class EliminationPlan(NamedTuple):
    work: float
    """The products of weights that it takes."""
    peak: float
    """The logarithm of the size of the largest factor that it makes."""
    order: list[int]


def _greedily(
    variables: Sequence[int],
    score: Callable[[int], float],
    eliminate: Callable[[int], tuple[float, float, Iterable[int]]],
    rest: Callable[[], float],
) -> EliminationPlan:
    """Always eliminate the variable of least score.

    `eliminate` gives the sizes of the product and of its sum, and the variables to score again.
    `rest` gives the size of the product of what is left at the end.
    """
    scores = {variable: score(variable) for variable in variables}
    heap = sorted((value, variable) for variable, value in scores.items())
    work, peak, order = 0.0, 0.0, []
    while heap and peak <= _HOPELESS:  # scoring scopes that are larger still is slow
        value, variable = heapq.heappop(heap)
        if scores.get(variable) == value:
            del scores[variable]
            order.append(variable)
            product, result, touched = eliminate(variable)
            work, peak = work + 2.0 ** min(product, 1000), max(peak, result)
            for other in touched:
                if other in scores and scores[other] != (value := score(other)):
                    scores[other] = value
                    heapq.heappush(heap, (value, other))
    peak = peak if scores else max(peak, rest())
    return EliminationPlan(work + 2.0 ** min(peak, 1000), peak, order + list(scores))


class _Graph:
    """Variables are neighbours if some factor holds both."""

    def __init__(self, factors: Sequence[Scope], sizes: Mapping[int, float]) -> None:
        self.sizes = sizes
        self.near: dict[int, set[int]] = {}
        for scope, _ in factors:
            for variable in scope:
                self.near.setdefault(variable, set()).update(scope)
        for variable, others in self.near.items():
            others.remove(variable)
        self.around = {variable: self.size(others) for variable, others in self.near.items()}

    def size(self, variables: Iterable[int]) -> float:
        return sum(map(self.sizes.__getitem__, variables))

    def work(self, variable: int) -> float:
        return self.around[variable] + self.sizes[variable]

    def fill(self, variable: int) -> float:
        """How many pairs of variables would meet for the first time. Work breaks ties."""
        others = self.near[variable]
        if len(others) > 50:
            return float(len(others)) ** 2
        apart = sum([len(others - self.near[other]) for other in others]) - len(others)
        return apart + self.work(variable) / 1000

    def weighted_fill(self, variable: int) -> float:
        """The same, with each pair counted by the size of a table on it."""
        others = self.near[variable]
        if len(others) > 50:
            return math.exp2(min(self.around[variable], 1000))
        pairs = ((a, b) for a in others for b in others - self.near[a] if a < b)
        apart: float = sum(2.0 ** (self.sizes[a] + self.sizes[b]) for a, b in pairs)
        return apart + self.work(variable) / 1000

    def eliminate(self, variable: int) -> tuple[float, float, Iterable[int]]:
        others = self.near.pop(variable)
        for other in others:
            near = self.near[other]
            new = others - near
            new.remove(other)
            near |= new
            near.remove(variable)
            self.around[other] += self.size(new) - self.sizes[variable]
        return self.work(variable), self.around[variable], others

    def plan(
        self, variables: Sequence[int], score: Callable[[_Graph, int], float]
    ) -> EliminationPlan:
        return _greedily(
            variables, lambda v: score(self, v), self.eliminate, lambda: self.size(self.near)
        )


def _scores(variables: Sequence[int]) -> Iterator[Callable[[_Graph, int], float]]:
    """Least fill, the order written and weighted fill; then those with some noise, seeded."""
    position = {variable: float(i) for i, variable in enumerate(variables)}
    yield from (_Graph.fill, lambda _, variable: position[variable], _Graph.weighted_fill)
    noise = random.Random(0).uniform
    for score in itertools.cycle((_Graph.fill, _Graph.weighted_fill)):
        yield lambda graph, variable: score(graph, variable) * noise(1, 1.5)  # noqa: B023


def quick_plan(
    factors: Sequence[Scope], sizes: Mapping[int, float], variables: Sequence[int]
) -> EliminationPlan:
    """The safe plan that always takes the step of least work."""
    return _Graph(factors, sizes).plan(variables, _Graph.work)


def better_plan(
    best: EliminationPlan,
    factors: Sequence[Scope],
    sizes: Mapping[int, float],
    variables: Sequence[int],
    slowness: int,
    searches: range = range(MOST_SEARCHES),
) -> EliminationPlan:
    """A safe plan that is at least as good. The search stays small beside the work that is left.

    `slowness` is the cost of a product of these weights, where one of two integers costs 1.
    `searches` picks some of the greedy searches, of which the first is the likeliest to help.
    """
    scores = itertools.islice(_scores(variables), searches.start, searches.stop)
    for tried, score in enumerate(scores, searches.start + 1):
        hopeless = tried > 3 and best.peak > _HOPELESS / 2
        if hopeless or best.work * slowness < SEARCH_COST * len(variables) * tried**2:
            break
        best = min(best, _Graph(factors, sizes).plan(variables, score))
    return best


class _Densities:
    """Factors as scopes, whose densities multiply."""

    def __init__(self, factors: Sequence[Scope], sizes: Mapping[int, float]) -> None:
        self.sizes = sizes
        self.factors = dict(enumerate(factors))
        self.serial = itertools.count(len(factors))
        self.holders: dict[int, set[int]] = {}
        for number, (scope, _) in self.factors.items():
            for variable in scope:
                self.holders.setdefault(variable, set()).add(number)

    def merged(self, numbers: Iterable[int]) -> Scope:
        parts = [self.factors[number] for number in sorted(numbers)]
        return set().union(*(scope for scope, _ in parts)), sum(density for _, density in parts)

    def size(self, scope: set[int], density: float) -> float:
        return max(0.0, sum(map(self.sizes.__getitem__, scope)) + density)

    def work(self, variable: int) -> float:
        return self.size(*self.merged(self.holders[variable]))

    def eliminate(self, variable: int) -> tuple[float, float, Iterable[int]]:
        numbers = self.holders.pop(variable)
        scope, density = self.merged(numbers)
        product = self.size(scope, density)
        scope.remove(variable)
        for number in numbers:
            del self.factors[number]
        number = next(self.serial)
        self.factors[number] = scope, min(0.0, density + self.sizes[variable])
        for other in scope:
            self.holders[other] -= numbers
            self.holders[other].add(number)
        return product, self.size(*self.factors[number]), scope

    def plan(
        self, variables: Sequence[int], score: Callable[[int], float] | None
    ) -> EliminationPlan:
        return _greedily(
            variables,
            score or self.work,
            self.eliminate,
            lambda: self.size(*self.merged(self.factors)),
        )


def hopeful_plan(
    factors: Sequence[Scope], sizes: Mapping[int, float], variables: Sequence[int]
) -> EliminationPlan:
    """The plan of least estimated work, or the order written if that looks cheaper."""
    best = _Densities(factors, sizes).plan(variables, None)
    if best.work < SEARCH_COST * len(variables):
        return best
    position = {variable: float(i) for i, variable in enumerate(variables)}
    return min(best, _Densities(factors, sizes).plan(variables, position.__getitem__))
