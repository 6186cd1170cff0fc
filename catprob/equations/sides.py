"""Giving the sides of an equation one type and one monad."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from catprob.algebra.probing import probing, refuse
from catprob.channels.channel import Channel, as_channel, of_term
from catprob.channels.custom_state import CustomState
from catprob.core.effects import least_monad
from catprob.core.messages import shorten
from catprob.core.semantics import Semantics
from catprob.core.spaces.holes import RUN, WIRE, Hole
from catprob.core.spaces.homes import union
from catprob.core.spaces.space import Space, as_space, beside
from catprob.core.terms import Term, all_leaves
from catprob.core.types.checker import check_types
from catprob.core.types.examples import example_domain
from catprob.core.types.inference import finished, generic_error
from catprob.core.types.unification import meet, widen
from catprob.core.types.widening import fitted
from catprob.errors import CatProbError, SpaceError, UndecidableError
from catprob.probability.monads import semantics_of
from catprob.states.measures.covering import cover
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets
from catprob.states.state import State
from catprob.urns.dirichlet import Dirichlet

Side = Channel | State | CustomState
On = Space | Iterable[Space] | None


def domains(on: On) -> list[Space | None]:
    if probing():
        refuse("runs a check")
    if on is None:
        return [None]
    several = isinstance(on, Iterable) and not isinstance(on, Space | str | State | Multiset)
    listed: list[Any] = list(on) if several else [on]
    if not listed:
        raise UndecidableError("on=[] lists no domain, so nothing would be checked: pass a space")
    return [as_space(space, "each domain in on=") for space in listed]


def _channels(sides: Sequence[Side]) -> list[Channel]:
    """States become boxes, read over the colours of the other sides where they fit."""
    typed = [side.term.cod for side in sides if isinstance(side, Channel) and side.term.cod.known]
    space = typed[0] if typed else union(side.space for side in sides if isinstance(side, State))
    channels = []
    for side in sides:
        if isinstance(side, State) and space is not None:
            with suppress(SpaceError):
                side = side.over(space)
        channels.append(as_channel(side))
    return channels


def _agree(channels: list[Channel]) -> list[Channel]:
    """Let each side learn from the others, until none learns more."""
    shapes = [c.term.dom for c in channels if not isinstance(c.term.dom, Hole)]
    channels = [c.on(shapes[0]) if shapes and c.term.dom is WIRE else c for c in channels]
    # A hole that is filled from another wire gains at most that wire's depth, unless they form a
    # cycle, as X = M[2](X) does.
    wires = [wire for c in channels for wire in (*c.term.dom.wires, *c.term.cod.wires)]
    deepest = sum(wire.depth for wire in wires)
    while True:
        before = [channel.term for channel in channels]
        for source in before:
            for i, channel in enumerate(channels):
                cod = RUN if channel.term.cod.known else source.cod
                channels[i] = of_term(fitted(channel.term, source.dom, cod))
        if any(not c.term.dom.known and c.term.dom.depth > deepest for c in channels):
            raise SpaceError("the type would have to contain itself")
        pairs = zip((channel.term for channel in channels), before, strict=True)
        if all(new.dom.identical(old.dom) and new.cod.identical(old.cod) for new, old in pairs):
            return channels


def _is_less(mine: Space, asked: Space) -> bool:
    """Whether a side has only listed values or fewer colours, where a whole space is asked for."""
    if mine == asked or widen(asked) != asked:
        return False
    base = asked.colour_space
    return widen(mine) != mine or bool(
        base and base.known and base.finite and base != mine.colour_space
    )


def unify(sides: Sequence[Side], on: Space | None) -> tuple[list[Term], Semantics]:
    """The terms at their common type, which may still have holes; or `SpaceError`."""
    given = channels = _channels(sides)
    if on is not None:
        given = channels = [channel.on(on) for channel in channels]
        for channel in channels:
            if any(map(_is_less, channel.term.dom.wires, on.wires)):
                raise SpaceError(
                    f"{shorten(str(channel))} is defined on part of {on!r} only: pass its .dom"
                )
    monad = None
    for channel in channels:
        monad = least_monad(monad, channel.term.monad)
    assert monad is None or isinstance(monad, Semantics)
    try:
        channels = _agree(channels)
        if any(channel.term.soft for channel in channels):
            channels = _agree([of_term(finished(channel.term)) for channel in channels])
        for channel in channels:
            meet(channels[0].term.cod, channel.term.cod)
    except SpaceError as error:
        types = "; ".join(
            f"{shorten(str(c))} is {shorten(repr(c.term.dom))} -> {shorten(repr(c.term.cod))}"
            for c in given
        )
        raise SpaceError(
            f"the sides have different types: {types} ({error}). Make them agree"
        ) from None
    return [channel.term for channel in channels], monad or semantics_of(channels[0].term)


def _example_for(terms: Sequence[Term]) -> str:
    """A domain to suggest for these terms, as the end of a sentence. `Dir` needs full urns."""
    dom = example_domain(terms)
    if dom is None:
        return ""
    if any(isinstance(leaf.box, Dirichlet) for term in terms for leaf in all_leaves(term)):
        dom = beside(wire.full if isinstance(wire, Multisets) else wire for wire in dom.wires)
    try:
        cover(dom)
    except CatProbError:
        return ", or Fin([...]) with some inputs of that shape"
    return f", as in on={shorten(repr(dom))}"


def require_typed(terms: Sequence[Term]) -> None:
    """Refuse terms that are generic, or that the type checker does not confirm.

    Where a concrete term is partial, running it raises an error at the value that does not fit. A
    symbolic term is never run, so it is refused. `.full` is left to the provers, which follow it
    along the wires.
    """
    for term in terms:
        if not term.dom.known:
            raise UndecidableError(
                f"{shorten(str(of_term(term)))} is generic, so there is no domain to cover: pass "
                f"on= a space of the shape {term.dom!r}{_example_for(terms)}. Or give it that "
                "domain with .on(space), or use prove to cover all sizes and colours"
            )
        if not term.known:
            raise UndecidableError(str(generic_error(term)))
    gaps = check_types(terms)
    if gaps and any(term.symbolic and term.variables for term in terms):
        for gap in gaps:
            if not gap.only_full:
                raise UndecidableError(
                    f"{gap}, so the claim may be undefined: give the two ends of that wire one type"
                )
