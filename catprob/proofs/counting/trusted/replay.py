"""Checking a proof that the search has found, from the two terms on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from catprob.algebra.declared.formulas import Formula
from catprob.algebra.declared.linear_forms import Linear, RefusedError
from catprob.channels.abstract import AbstractBox
from catprob.core.terms import Term
from catprob.proofs.counting.trusted.cancelling import equal_sums
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.rules import SumRule
from catprob.proofs.counting.trusted.weighing import Weigher


class Move(NamedTuple):
    """A rule, applied to the term of a sum that stands at `place`."""

    place: int
    rule: SumRule


class Plan(NamedTuple):
    """The rules for the marginal of each conditional, and the moves that make the sides meet."""

    marginals: Sequence[Sequence[SumRule]]
    left: Sequence[Move]
    right: Sequence[Move]


class Split(NamedTuple):
    """One plan for `size >= 0`, and another for `size < 0`."""

    size: Linear
    at_least: Strategy
    below: Strategy


Strategy: TypeAlias = Plan | Split


class Case(NamedTuple):
    """A checked calculation. Each side has one line more than it has moves."""

    assumed: tuple[Linear, ...]
    weigher: Weigher
    plan: Plan
    left: list[list[Formula]]
    right: list[list[Formula]]


def lines_of(start: Formula, moves: Sequence[Move], sizes: Sizes) -> list[list[Formula]]:
    lines = [[start]]
    for place, rule in moves:
        terms = lines[-1]
        lines.append([*terms[:place], *rule.apply(terms[place], sizes), *terms[place + 1 :]])
    return lines


def replayed(
    lhs: Term,
    rhs: Term,
    sizes: Sizes,
    strategy: Strategy,
    onto: Sequence[AbstractBox] = (),
    assumed: tuple[Linear, ...] = (),
) -> Iterator[Case]:
    """The cases of a proof that the terms are equal at all these sizes, or else `RefusedError`."""
    if isinstance(strategy, Split):
        size = strategy.size
        for fact, part in [(size, strategy.at_least), (-size - 1, strategy.below)]:
            if sizes.assuming(fact).possible:
                yield from replayed(lhs, rhs, sizes.assuming(fact), part, onto, (*assumed, fact))
        return
    recorded = iter(strategy.marginals)
    weigher = Weigher(sizes, lambda _: next(recorded, ()), onto)
    starts = weigher.sides(lhs, rhs)
    if weigher.slots.obstacle:
        raise RefusedError(weigher.slots.obstacle)
    left = lines_of(starts[0], strategy.left, sizes)
    right = lines_of(starts[1], strategy.right, sizes)
    if not equal_sums(left[-1], right[-1], sizes):
        raise RefusedError("the two sides end in different formulas")
    yield Case(assumed, weigher, strategy, left, right)
