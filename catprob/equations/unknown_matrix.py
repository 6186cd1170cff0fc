"""The linear program for an unknown matrix, and its Farkas certificate as a table of payoffs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from catprob import _limits
from catprob.algebra.linear_programs import Constraint, LinearSystem, Vector
from catprob.algebra.rings import Rational
from catprob.core.box import Args
from catprob.equations.linear_sides import LinearForm, LinearSide


class Place(NamedTuple):
    """One weight that has to be the same on the left and the right of an equals sign."""

    step: int
    input: Args
    outcome: Any


Payoffs: TypeAlias = Mapping[Place, Rational]


class UnknownMatrix:
    """The conditions on a matrix whose entries are numbered row by row.

    The rows sum to 1. If the channel `may_fail`, each row has one more variable, for failure.
    """

    def __init__(
        self, sides: Sequence[LinearSide], rows: int, columns: int, signed: bool, may_fail: bool
    ) -> None:
        self.sides, self.signed, self.may_fail = sides, signed, may_fail
        self.rows = [range(i * columns, (i + 1) * columns) for i in range(rows)]
        self.entries = rows * columns
        self.inputs: list[Args] = []
        self.forms: dict[Place, tuple[LinearForm, LinearForm]] = {}

    def require_equal_at(self, inputs: Sequence[Args]) -> None:
        """Add the conditions that make the sides equal at these inputs."""
        self.inputs += inputs
        values = [side.at_each(inputs) for side in self.sides]
        for step, (lefts, rights) in enumerate(itertools.pairwise(values)):
            for args, left, right in zip(inputs, lefts, rights, strict=True):
                for y in left | right:
                    self.forms[Place(step, args, y)] = left.get(y, {}), right.get(y, {})
        size = sum(len(left) + len(right) for left, right in self.forms.values())
        _limits.require_table(size, "this linear program")

    def system(self) -> LinearSystem:
        """One equation for each place, and then one for each row."""
        constraints = []
        for left, right in self.forms.values():
            gap = left | {j: left.get(j, 0) - c for j, c in right.items()}
            factors = {j: c for j, c in gap.items() if j is not None}
            constraints.append(Constraint(factors, -gap.get(None, 0)))
        for i, row in enumerate(self.rows):
            failure = [self.entries + i] * self.may_fail
            constraints.append(Constraint(dict.fromkeys([*row, *failure], 1), 1))
        width = self.entries + len(self.rows) * self.may_fail
        return LinearSystem(constraints, width, range(0 if self.signed else width))

    def matrix(self, solution: Vector) -> list[list[Rational]]:
        return [[solution[j] for j in row] for row in self.rows]

    def greatest(self, payoffs: Payoffs, left: int, right: int) -> Fraction | None:
        """The most that any matrix makes of the payoffs times the weights, or None if unbounded.

        The weights of the left sides count `left` times, and those of the right `right` times.
        """
        worth: LinearForm = dict.fromkeys([None, *range(self.entries)], 0)
        for place, payoff in payoffs.items():
            for times, form in zip((left, right), self.forms[place], strict=True):
                for j, c in form.items() if times and payoff else ():
                    worth[j] += times * payoff * c
        choices = [[worth[j] for j in row] + [0] * self.may_fail for row in self.rows]
        if self.signed and any(min(row) != max(row) for row in choices):
            return None
        return Fraction(worth[None] + sum(map(max, choices)))

    def separating_payoffs(self, affine: bool) -> Payoffs:
        """Payoffs with which the left sides earn less than the right, whatever the matrix is.

        They are the multipliers of Farkas's lemma. Small whole numbers are preferred.
        """
        exact = dict(zip(self.forms, self.system().refutation(), strict=False))
        for payoffs in _roundings(_from_zero(exact) if affine else exact):
            if (gap := self.greatest(payoffs, 1, -1)) is not None and gap < 0:
                return payoffs
        raise AssertionError("the multipliers of a Farkas certificate separate the sides")


def _from_zero(payoffs: Payoffs) -> Payoffs:
    """Make the least payoff at each input 0. Sides that cannot fail gain the same from that."""
    least: dict[tuple[int, Args], Rational] = {}
    for (step, args, _), payoff in payoffs.items():
        least[step, args] = min(payoff, least.get((step, args), payoff))
    return {place: payoff - least[place.step, place.input] for place, payoff in payoffs.items()}


def _roundings(payoffs: Payoffs) -> Iterator[Payoffs]:
    """The payoffs scaled and rounded to ever larger whole numbers, and at last exactly."""
    top = max(abs(Fraction(payoff)) for payoff in payoffs.values())
    shares = {place: payoff / top for place, payoff in payoffs.items()}
    exact = math.lcm(*(share.denominator for share in shares.values()))
    for scale in [*(n for n in (1, 2, 3, 10, 100, 1000, 10**6) if n < exact), exact]:
        yield {place: round(share * scale) for place, share in shares.items()}
