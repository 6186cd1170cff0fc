"""Giving the sides of an equation one type and one monad."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from catprob.channels.channel import Channel, of_term
from catprob.channels.operators import as_channel
from catprob.channels.program import generic_error
from catprob.channels.shapes import meet, widen
from catprob.channels.terms import Term
from catprob.channels.typing import refine
from catprob.errors import SpaceError, UndecidableError
from catprob.monads.lifting import least_monad
from catprob.monads.monad import Monad
from catprob.monads.probability import D
from catprob.values.inference import union
from catprob.values.ket_printer import shorten
from catprob.values.probing import probing, refuse
from catprob.values.spaces import RUN, WIRE, Hole, Space, as_space
from catprob.values.state import State

Side = Channel | State
On = Space | Iterable[Space] | None


def domains(on: On) -> list[Space | None]:
    if probing():
        refuse("runs a check")
    if on is None:
        return [None]
    several = isinstance(on, Iterable) and not isinstance(on, Space | str | State)
    listed: list[Any] = list(on) if several else [on]
    if not listed:
        raise UndecidableError("on=[] lists no domain, so nothing would be checked: pass a space")
    return [as_space(space, "each domain in on=") for space in listed]


def _channels(sides: Sequence[Side]) -> list[Channel]:
    """States become boxes, read over the colours of the other sides where they fit."""
    typed = [
        side._term.cod for side in sides if isinstance(side, Channel) and side._term.cod._known
    ]
    space = typed[0] if typed else union(side.space for side in sides if isinstance(side, State))
    channels = []
    for side in sides:
        if isinstance(side, State) and space is not None:
            with suppress(SpaceError):
                side = side._over(space)
        channels.append(as_channel(side))
    return channels


def _agree(channels: list[Channel]) -> list[Channel]:
    """Let each side learn from the others, until none learns more."""
    shapes = [c._term.dom for c in channels if not isinstance(c._term.dom, Hole)]
    channels = [c.on(shapes[0]) if shapes and c._term.dom is WIRE else c for c in channels]
    while True:
        before = [channel._term for channel in channels]
        for source in before:
            for i, channel in enumerate(channels):
                cod = RUN if channel._term.cod._known else source.cod
                channels[i] = of_term(refine(channel._term, source.dom, cod))
        if all(channel._term is term for channel, term in zip(channels, before, strict=True)):
            return channels


def unify(sides: Sequence[Side], on: Space | None) -> tuple[list[Term], Monad]:
    """The terms at their common type, which may still have holes; or `SpaceError`."""
    given = channels = _channels(sides)
    if on is not None:
        given = channels = [channel.on(on) for channel in channels]
        for channel in channels:
            wires = zip(channel._term.dom.wires, on.wires, strict=True)
            if any(
                mine != asked and widen(mine) != mine and widen(asked) == asked
                for mine, asked in wires
            ):
                raise SpaceError(
                    f"{shorten(str(channel))} is defined on part of {on!r} only: pass its .dom"
                )
    monad = None
    for channel in channels:
        monad = least_monad(monad, channel._term.monad)
    try:
        channels = _agree(channels)
        if any(channel._term.soft for channel in channels):
            channels = _agree([of_term(channel._finished()) for channel in channels])
        for channel in channels:
            meet(channels[0]._term.cod, channel._term.cod)
    except SpaceError as error:
        types = "; ".join(
            f"{shorten(str(c))} is {shorten(repr(c._term.dom))} -> {shorten(repr(c._term.cod))}"
            for c in given
        )
        raise SpaceError(
            f"the sides have different types: {types} ({error}). Make them agree"
        ) from None
    return [channel._term for channel in channels], monad or D


def require_typed(terms: Sequence[Term]) -> None:
    for term in terms:
        if not term.dom._known:
            raise UndecidableError(
                f"{shorten(str(of_term(term)))} is generic, so there is no domain to cover: pass "
                f"on= a space of the shape {term.dom!r}, as in check(f, g, on=M[3](Fin(2)))"
            )
        if not term.known:
            raise UndecidableError(str(generic_error(term)))
