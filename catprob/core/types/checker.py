"""The type checker, which reads finished terms before every verdict.

Inference guesses types from both ends of a term, and is not trusted. This module confirms its
result, and does not call it. It asks each box for its rule (`Box.typing`), and each space
whether it lies within another (`Space.lies_within`). Two things must hold of every box, also of
those in the terms that a box runs:

1. What the box can give lies within the type of its output wires. If not, the term is ill typed.
2. Its input wires lie within what it takes. If not, the term is partial at that place.

`.full`, a size and a listed set make a part of a space. For a box that counts colours, fewer
colours do not.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from catprob.core.box import Typing
from catprob.core.messages import shorten
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Leaf, Term
from catprob.core.wiring import flatten
from catprob.errors import SpaceError


class Gap(NamedTuple):
    """A wire that may carry a value which its reader does not take."""

    reader: Term
    """The box that reads the wire, or the term whose output it is."""
    carried: Space
    taken: Space

    @property
    def only_full(self) -> bool:
        """Whether the wire would fit if its reader did not ask for `.full`."""
        whole = self.taken.unrestricted()
        same_colours = self.carried.colour_space in (None, whole.colour_space)
        return same_colours and self.carried.lies_within(whole)

    def __str__(self) -> str:
        return (
            f"{shorten(text(self.reader))} is typed for {shorten(repr(self.taken))} on a wire that "
            f"carries {shorten(repr(self.carried))}"
        )


class _Wire(NamedTuple):
    space: Space
    values: Sequence[Space]
    """Each value on the wire lies in one of these parts of its space."""


def check_types(terms: Iterable[Term]) -> list[Gap]:
    """The places at which these terms are partial; or `SpaceError` if one is ill typed.

    It takes time linear in the number of boxes.
    """
    gaps: list[Gap] = []
    waiting = list(terms)
    seen = {id(term): term for term in waiting}  # Holding a term keeps its id from being reused.
    typings: dict[Leaf, Typing] = {}
    while waiting:
        term = waiting.pop()
        if not term.known:
            raise SpaceError(f"{shorten(text(term))} is still generic: type it with .on(space)")
        wiring = flatten(term)
        wires = [_Wire(space, [space]) for space in wiring.spaces]
        for leaf, ins, outs in wiring.nodes:
            if (typing := typings.get(leaf)) is None:
                typing = typings[leaf] = leaf.box.typing(leaf.dom, leaf.cod)
                _require_within(leaf, typing.gives)
                waiting += [inner for inner in typing.inner if id(inner) not in seen]
                seen.update((id(inner), inner) for inner in typing.inner)
            for space in (leaf.dom, *typing.takes):
                gaps += _gaps(leaf, [wires[i] for i in ins], space, leaf.box.counts_colours)
            if len(outs) == 1:
                wires[outs[0]] = _Wire(leaf.cod, typing.gives)
        gaps += _gaps(term, [wires[i] for i in wiring.outputs], term.cod, False)
    return gaps


def _require_within(leaf: Leaf, gives: Sequence[Space]) -> None:
    for space in gives:
        if not space.lies_within(leaf.cod):
            raise SpaceError(
                f"{shorten(text(leaf))} can give any element of {shorten(repr(space))}, but it is "
                f"typed to give {shorten(repr(leaf.cod))}: type its parts with .on(space)"
            )


def _gaps(reader: Term, wires: Sequence[_Wire], space: Space, same_colours: bool) -> Iterator[Gap]:
    if len(wires) != len(space.wires):
        raise SpaceError(
            f"{shorten(text(reader))} is typed for {shorten(repr(space))} where there are "
            f"{len(wires)} wires: fix the types of its parts with .on(space)"
        )
    for (carried, values), taken in zip(wires, space.wires, strict=True):
        if carried is not taken:
            colours = carried.colour_space, taken.colour_space
            recoloured = same_colours and None not in colours and colours[0] != colours[1]
            if recoloured or not all(part.lies_within(taken) for part in values):
                yield Gap(reader, carried, taken)
