"""The Wasserstein distance: the least expected distance over all couplings of two states."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from catprob import _limits
from catprob.algebra.linear_programs import Constraint, LinearSystem
from catprob.algebra.ratio import Ratio
from catprob.algebra.rings import Rational
from catprob.core.messages import brief
from catprob.errors import SpaceError, UndecidableError, WeightError
from catprob.reading.weights import Number, publish, to_weight

if TYPE_CHECKING:
    from catprob.states.state import State

Distance = Callable[[Any, Any], Number]


def _masses(state: State) -> list[tuple[Any, Fraction]]:
    """The outcomes of nonzero weight, as users get them, with their weights."""
    if state.all_blocks() - state.free_blocks():
        raise SpaceError(
            f"the Wasserstein distance needs finitely many outcomes, and {brief(state)} is "
            "continuous: compare draws from it, such as mn[3] @ state"
        )
    if not state.table.numeric or state.free_blocks():
        raise UndecidableError(
            f"the Wasserstein distance needs rational weights, and {brief(state)} has others: "
            "give its symbols values with subs"
        )
    if state.table.negative():
        raise WeightError(
            f"{brief(state)} has a negative weight, so it has no coupling: give a Dist, or use "
            "total_variation"
        )
    table = state.table
    return [(state.space.export(x), Fraction(n, table.den)) for x, n in table.numerators()]


def _cost(distance: Distance, x: object, y: object) -> Rational:
    given = distance(x, y)
    try:
        cost = to_weight(given)
    except WeightError as error:
        raise WeightError(f"the distance from {brief(x)} to {brief(y)}: {error}") from None
    if isinstance(cost, Ratio) or cost < 0:
        raise WeightError(
            f"the distance from {brief(x)} to {brief(y)} is {brief(given)}: return a rational "
            "number, 0 or more"
        )
    return cost


def wasserstein(a: State, b: State, distance: Distance) -> Number:
    """Solve the linear program that has one variable for each pair of outcomes."""
    if not callable(distance):
        raise SpaceError(
            f"{brief(distance)} is no distance: give a function, such as lambda x, y: abs(x - y)"
        )
    sources, targets = _masses(a), _masses(b)
    count, width = len(targets), len(sources) * len(targets)
    _limits.require_table(width, "a coupling of these states")
    costs = [_cost(distance, x, y) for x, _ in sources for y, _ in targets]
    rows = [(range(i * count, (i + 1) * count), mass) for i, (_, mass) in enumerate(sources)]
    columns = [(range(j, width, count), mass) for j, (_, mass) in enumerate(targets)]
    marginals = [Constraint(dict.fromkeys(pairs, 1), mass) for pairs, mass in rows + columns]
    return publish(Fraction(LinearSystem(marginals, width, range(width)).least_cost(costs)))
