"""Typing a term by the values that it is called at.

A generic channel has no domain, and yet `c(x)` has to work. So each argument offers the space that
it comes from, and the term is refined to that. `Morphism.program_at` takes the steps in order.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from catprob.core.box import Args
from catprob.core.messages import brief, shorten
from catprob.core.spaces.holes import WIRE
from catprob.core.spaces.homes import wire_for
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Graph, Term
from catprob.core.types.inference import refine
from catprob.core.types.unification import is_run, meet, share_colours, width
from catprob.core.types.widening import fitted
from catprob.errors import SpaceError


def spread(term: Term, args: Sequence[Any]) -> tuple[Term, Args]:
    """The term, widened if need be, and one value a wire. One tuple may stand for all of them."""
    count = width(term.dom)
    if len(args) == 1 != count and isinstance(args[0], tuple):
        args = args[0]
    if len(args) != count and not any(map(is_run, term.dom.wires)):
        with suppress(SpaceError):
            if args:
                return spread(fitted(term, WIRE ** len(args)), args)
        raise SpaceError(
            f"{shorten(text(term))} has {count} input wire{'s' * (count != 1)}, "
            f"{shorten(repr(term.dom))}, but got {len(args)} argument{'s' * (len(args) != 1)}: "
            f"give one argument a wire{tensor_hint(term)}"
        )
    return term, tuple(args)


def _fit(mine: Space, theirs: Space) -> Space:
    """A typed wire reads values over its own colours; a generic one takes theirs."""
    with suppress(SpaceError):
        return meet(mine, theirs)
    return mine if mine.known else theirs


def offer(term: Term, space: Space) -> Space:
    """The domain at which to use the term on values that come from `space`."""
    if term.dom.known:
        return _fit(term.dom, space)
    if len(term.dom.wires) != len(space.wires) or any(map(is_run, term.dom.wires)):
        return space
    return beside(map(_fit, term.dom.wires, space.wires))


def sized_domain(term: Term, dom: Space, args: Args) -> Space:
    """The domain with the sizes of these arguments, if the term's result has an open size."""
    is_open = any(value is None for wire in term.cod.wires for value in wire.parameters().values())
    if not is_open or len(dom.wires) != len(args):
        return dom
    return beside([wire.sized_for(arg) for wire, arg in zip(dom.wires, args, strict=True)])


def with_sizes(term: Term, sized: Space) -> Term:
    """The term at a `sized_domain`. At a size that it cannot take, its boxes say why when run."""
    with suppress(SpaceError):
        return refine(term, sized)
    return term


def space_of(args: Args) -> Space:
    """The space that the arguments come from."""
    for arg in args:
        if not isinstance(arg, Hashable):
            raise SpaceError(
                f"{brief(arg)} is no value of a wire: make it a Multiset, a Dist or a tuple"
            )
    return beside(map(wire_for, args))


def tensor_hint(term: Term) -> str:
    """A hint for a tensor that may have been meant as a composite."""
    if not isinstance(term, Graph) or term.label.form != "par" or len(term.steps) < 2:
        return ""
    first, *others = (step.term for step in term.steps)
    hint = ""
    with suppress(SpaceError):
        meet(others[0].cod, first.dom)
        if len(others) == 1:
            hint += ". In EfProb g * f composes; here * is the tensor, and g @ f composes"
        if len({text(part) for part in (first, *others[:3])}) == 1:
            name, count = bracketed(first, 60), len(term.steps)
            hint += (
                f". {name} ** {count} is {count} copies side by side; for one after another write "
                f"{name}.iterate({count})"
            )
    return hint


def typed_at(term: Term, dom: Space, what: object) -> Term:
    """The term at this domain. If colours clash between its wires, they are pooled."""
    try:
        return fitted(term, dom, finish=True)
    except SpaceError as error:
        with suppress(SpaceError):
            if not any(wire.known for wire in term.dom.wires):
                return refine(term, share_colours(dom), finish=True)
        raise SpaceError(
            f"{shorten(text(term))} takes {shorten(repr(term.dom))}, so it cannot take "
            f"{brief(what)} from {shorten(repr(dom))} ({error}): give a Multiset for M(X), a "
            f"Dist for D(X), and one value a wire{tensor_hint(term)}"
        ) from None


def places(space: Space, wires: Any) -> list[int]:
    """One wire number or several as a checked list. Negative numbers count from the end."""
    several = isinstance(wires, Iterable) and not isinstance(wires, Space)
    listed = list(wires) if several else [wires]
    count = len(space.wires)
    for wire in listed:
        if isinstance(wire, bool) or not hasattr(wire, "__index__") or not -count <= wire < count:
            raise SpaceError(
                f"{shorten(repr(space))} has no wire {brief(wire)}: it has {count}, counted from 0"
            )
    return [int(wire) % count for wire in listed]
