"""Tensor powers `f ** K`, which put K copies of a term side by side.

For a number K that is an ordinary tensor. For a symbolic K the copies cannot be written out, so the
power is one box, `Repeated`, until `subs` gives K a value.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from catprob import _limits
from catprob.core.box import Args, Box, Instance, Typing
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.sizes import Size, size_names
from catprob.core.spaces.space import Power, Space, summands
from catprob.core.spelling import bracketed
from catprob.core.terms import Leaf, Term
from catprob.core.types.inference import leaf, parallel, refine
from catprob.core.types.widening import fitted_inside
from catprob.errors import SymbolicError


def base_of(space: Space) -> Space:
    """The X of `X ** K` for a symbolic K, as far as it is known."""
    return next((wire.base for wire in space.wires if isinstance(wire, Power)), RUN)


def as_written(space: Space) -> list[Space]:
    """The wires of a space, with each power as one, also if it fell into `summands`."""
    found, wires = [], space.wires
    while wires:
        whole: Power | None = wires[0].begins if isinstance(wires[0], Power) else None
        parts = () if whole is None else (whole.base**whole.exponent).wires
        if whole is None or wires[: len(parts)] != parts:
            found.append(wires[0])
            wires = wires[1:]
        else:
            found.append(whole)
            wires = wires[len(parts) :]
    return found


class Repeated(Box):
    """`f ** K` for a symbolic K. `subs` turns it into K boxes side by side."""

    infix = True

    def __init__(self, inner: Term, count: Size) -> None:
        self.inner, self.count, self.variables = inner, count, size_names(count)
        self.dom, self.cod, self.monad = inner.dom**count, inner.cod**count, inner.monad
        self.name = "power"

    def text(self) -> str:
        count = str(self.count)
        return f"{bracketed(self.inner)} ** {f'({count})' if not count.isidentifier() else count}"

    def identity(self) -> Hashable:
        inner = self.inner.key if isinstance(self.inner, Leaf) else self.inner
        return Repeated, inner, repr(self.count)

    def _inner_at(self, dom: Space, cod: Space) -> Term:
        return fitted_inside(self.inner, base_of(dom), base_of(cod))

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        inner = self._inner_at(dom, cod)
        return inner.dom**self.count, inner.cod**self.count

    def typing(self, dom: Space, cod: Space) -> Typing:
        inner = refine(self._inner_at(dom, cod), finish=True)
        return Typing([inner.dom**self.count], [inner.cod**self.count], [inner])

    def unfolded(self, dom: Space, cod: Space) -> Term | None:
        """`f ** (K + 1)` is `f ** K * f`."""
        if len(parts := summands(self.count)) == 1:
            return None
        inner = self._inner_at(dom, cod)
        return parallel([power(inner, n) for n in parts])

    def inner_terms(self) -> Sequence[Term]:
        return (self.inner,)

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Repeated(terms[0], self.count)

    def substituted(self, instance: Instance) -> Term:
        return power(instance.term(self.inner), instance.index(self.count))

    def run(self, args: Args, cod: Space) -> Any:
        raise SymbolicError(f"{self.text()} cannot be run: give {self.count} a value with subs")


def power(term: Term, count: int | Size) -> Term:
    """So many copies of the term, side by side."""
    if isinstance(count, Size):
        return leaf(Repeated(term, count))
    _limits.require("boxes", count * term.size, "a power of a channel")
    return parallel([term] * count)
