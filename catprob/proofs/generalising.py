"""The most general type of an equation: a new name for each size and space that it leaves open.

Each name stands for all that its hole does, and no two holes get one name unless the boxes demand
it. So what is proved at this type holds at each instance, and the verdict prints the type.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress

import attrs

from catprob.channels.channel import as_channel, of_term
from catprob.core.messages import shorten
from catprob.core.spaces.holes import WIRE, Hole
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import sizes
from catprob.core.spaces.space import Space, beside
from catprob.core.terms import Term
from catprob.core.types.unification import meet
from catprob.core.types.widening import fitted
from catprob.equations.sides import Side, unify
from catprob.errors import SpaceError, UndecidableError
from catprob.states.multiset_spaces import Multisets


def _new_names(letters: str, taken: Collection[str]) -> Iterator[str]:
    names = (f"{letter}{i or ''}" for i in itertools.count() for letter in letters)
    return (name for name in names if name not in taken)


def _with_object(space: Space, name: str) -> Space:
    """The space with an object in its first hole."""
    if space.known:
        return space
    if isinstance(space, Hole):
        return beside([AbstractObject(name), *[WIRE] * space.width][: space.width])
    if len(space.wires) > 1:
        wires = list(space.wires)
        place = next(i for i, wire in enumerate(wires) if not wire.known)
        wires[place] = _with_object(wires[place], name)
        return beside(wires)
    parameters = dict(space.parameters())
    for key, part in parameters.items():
        if isinstance(part, Space) and not part.known:
            return space.with_parameters(parameters | {key: _with_object(part, name)})
    return space


def _with_size(space: Space, name: str) -> Space:
    """The space with a size for its first urn that has none.

    Urns that are colours keep theirs open, since those in one input may differ in size.
    """
    wires = list(space.wires)
    for place, wire in enumerate(wires):
        if isinstance(wire, Multisets) and wire.balls is None:
            wires[place] = attrs.evolve(wire, balls=sizes(name))
            return beside(wires)
    return space


def _filled(
    terms: list[Term], fill: Callable[[Space, str], Space], names: Iterator[str]
) -> list[Term]:
    """One hole is filled at a time, so that the boxes can fill those that depend on it."""
    while (dom := fill(terms[0].dom, next(names))) != (before := terms[0].dom):
        try:
            terms, _ = unify([of_term(term) for term in terms], dom)
        except SpaceError as error:
            raise UndecidableError(
                f"the equation cannot range over all of {shorten(repr(dom))}, because {error}, or "
                f"pass on= a space of the shape {shorten(repr(before))} on which they do"
            ) from None
        if terms[0].dom == before:
            break
    return terms


def with_objects(terms: Sequence[Term], taken: Collection[str]) -> list[Term]:
    """The sides with a new object for each hole in their domain."""
    return _filled(list(terms), _with_object, _new_names("XYZ", taken))


def with_sizes(terms: Sequence[Term], taken: Collection[str]) -> list[Term]:
    """The sides with a new size for each urn in their domain that has none, as `M(X)` has none."""
    return _filled(list(terms), _with_size, _new_names("L", taken))


def _open_sizes(space: Space) -> int:
    """How many spaces of urns have no size, among the wires and at any depth in their colours."""
    own = isinstance(space, Multisets) and space.balls is None
    return own + sum(map(_open_sizes, space.parts))


def is_size_forced(sides: Sequence[Side]) -> bool:
    """Whether the outputs have one type only at some sizes that the inputs leave open.

    For instance, `DD` and `hg[2]` both take any urn, but only on three balls do they have one type.
    """
    own = [as_channel(side).term for side in sides]
    with suppress(SpaceError):
        dom = functools.reduce(meet, (term.dom for term in own))
        apart = sum(_open_sizes(fitted(term, dom).cod) for term in own)
        together = sum(_open_sizes(term.cod) for term in unify(sides, None)[0])
        return _open_sizes(dom) > 0 and apart > together
    return False
