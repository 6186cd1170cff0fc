"""Conditional independence as an equation: a joint equals its factorised form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from catprob.channels.channel import Channel, of_term
from catprob.channels.conditionals import moved_places
from catprob.channels.structure import idn, pair
from catprob.core.box import Instance


class Independence(NamedTuple):
    """The outputs of `joint` at the places `left` and `right` are independent, given some more."""

    joint: Channel
    left: Sequence[int]
    right: Sequence[int]
    given: Sequence[int]

    @property
    def words(self) -> str:
        """What stands before the joint when this is printed."""
        return independence_in(self.left, self.right, self.given)

    def substituted(self, instance: Instance) -> Independence:
        """The same statement, with values for the names of the joint."""
        joint, *groups = self.joint, self.left, self.right, self.given
        moved = moved_places(joint.cod, instance, *groups)
        return Independence(of_term(instance.term(joint.term)), *moved)

    def sides(self) -> tuple[Channel, Channel]:
        """The right side draws the given outputs, and then each group anew from those.

        A joint that may fail is run only once there, so the groups are drawn given its success.
        """
        joint, left, right, given = self
        whole, known = joint.marginal([*given, *left, *right]), range(len(given))
        if not given and joint.monad.affine:
            return whole, pair(joint.marginal(left), joint.marginal(right))
        base = pair(joint.marginal(given), idn.on(joint.dom))
        draws = [joint.marginal([*given, *part]).disintegrate(known) for part in (left, right)]
        return whole, pair(idn.on(draws[0].dom).marginal(known), *draws) @ base


def independence_in(left: Sequence[int], right: Sequence[int], given: Sequence[int]) -> str:
    """The words that stand before the channel in a verdict on independence."""
    condition = f" given {list(given)}" * bool(given)
    return f"independence of wires {list(left)} and {list(right)}{condition} in"
