"""Example domains for error messages, so that the advice fits the channel at hand.

A message that asks for a domain shows one. It is made by filling the open parts of the channel's
own type, and it is offered only if the channel takes it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from catprob.core.messages import shorten
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.holes import Hole
from catprob.core.spaces.sizes import SizeLike
from catprob.core.spaces.space import Space, beside
from catprob.core.terms import Term
from catprob.core.types.widening import fitted
from catprob.errors import CatProbError

_SIZES = (3, 4, 5, 6, 10, 20, 50, 100, 1000)


def filled(space: Space, size: SizeLike) -> Space:
    """The space with two labels for each hole, and with this size wherever its size is open."""
    if isinstance(space, Hole):
        return Fin(2) ** space.width
    if len(space.wires) != 1:
        return beside(filled(wire, size) for wire in space.wires)
    if space.colour_space is None and space.known:
        return space

    def fill(value: Any) -> Any:
        if value is None:
            return size
        return filled(value, size) if isinstance(value, Space) else value

    return space.with_parameters({name: fill(p) for name, p in space.parameters().items()})


def example_domain(terms: Sequence[Term]) -> Space | None:
    """A small domain that gives all these terms a full type, if one is found."""
    for size in _SIZES:
        with suppress(CatProbError):
            dom = filled(terms[0].dom, size)
            if all(fitted(term, dom, finish=True).known for term in terms):
                return dom
    return None


def how_to_restrict(term: Term, loop: bool = False) -> str:
    """Advice on giving the term a finite domain. In a `loop`, its outputs must stay in there."""
    dom = example_domain([term])
    if dom is not None and dom.finite:
        gives = fitted(term, dom, finish=True).cod
        if not loop or (gives.finite and gives.lies_within(dom)):
            return f"restrict it with .on(space), as in .on({shorten(repr(dom))})"
    inputs = "all the values that it can reach" if loop else "the inputs that you need"
    return f"restrict it with .on(Fin([...])), and list {inputs}"
