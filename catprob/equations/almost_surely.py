"""Almost-sure equality: two channels agree wherever a prior gives weight.

The prior is a state on X, or a channel `A -> X`. In the second case the sides read X, or they read
`X * A` as a dagger with a parameter does.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from catprob.algebra.ratio import FREE, Block
from catprob.algebra.variables import substitute_in
from catprob.channels.channel import Channel, as_channel
from catprob.channels.structure import idn, pair
from catprob.core.types.inference import finished
from catprob.equations.sides import Side, unify
from catprob.errors import SpaceError
from catprob.states.measures.normal_form import bound_in
from catprob.states.state import State


def support(prior: State) -> list[Any]:
    """The outcomes of a state, with a generic point for each random one."""
    outcomes = [x for x, _ in prior.table.numerators()]
    images = {b: Block.for_check(b.base, FREE).variables() for b in bound_in(tuple(outcomes))}
    return [substitute_in(x, images) for x in outcomes]


def source_for(sides: Sequence[Side], prior: Channel) -> Channel:
    """The channel that makes the inputs of the sides: the prior, or `pair(prior, idn)`."""
    term = finished(prior.term)
    if term.dom.wires:
        with suppress(SpaceError):
            unify(sides, term.cod.unrestricted())
            return prior
        return pair(prior, idn.on(term.dom))
    return prior


def weighed(sides: Sequence[Side], prior: Side) -> list[Channel]:
    """Channels that are equal exactly if the sides are almost surely equal.

    Each is `pair(idn, side) @ prior`: it draws an input, and shows it beside the side's outputs.
    """
    source = source_for(sides, as_channel(prior))
    inputs = finished(source.term).cod.unrestricted()
    return [pair(idn.on(inputs), as_channel(side).on(inputs)) @ source for side in sides]
