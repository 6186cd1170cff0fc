"""The even urns `one(X)` and `zero(X)`, which are constants also where X is symbolic."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, cast, final

import attrs

from catprob.algebra.formal_sums import raw_items
from catprob.core.box import Args, Box, Instance
from catprob.core.constants import PointBox, constant
from catprob.core.messages import brief
from catprob.core.spaces.homes import home
from catprob.core.spaces.sizes import to_size
from catprob.core.spaces.space import I, Space, as_space
from catprob.errors import SymbolicError
from catprob.states.multiset import Multiset, new_multiset
from catprob.states.multiset_spaces import Multisets


def one(colours: Space) -> Multiset:
    """The paper's **1**: one ball of each colour.

    >>> print(one(Fin(3)))
    1|0> + 1|1> + 1|2>
    """
    if as_space(colours, "the set of colours").variables:
        return cast(Multiset, EvenUrn(colours, 1))
    labels = colours.listing
    return new_multiset(colours, labels, (1,) * len(labels))


def zero(colours: Space) -> Multiset:
    """The paper's **0**: the empty urn on these colours.

    >>> print(shg[1](zero(Fin(2))))
    1/2|1|0>> + 1/2|1|1>>
    """
    if as_space(colours, "the set of colours").variables:
        return cast(Multiset, EvenUrn(colours, 0))
    return new_multiset(colours, (), ())


@final
@attrs.frozen(repr=False)
class EvenUrn:
    """`one(X)` or `zero(X)` on symbolic colours: the urn with `each` balls of every colour."""

    space: Space
    each: int

    @property
    def size(self) -> int:
        return self.each and self.each * self.space.size

    def subs(self, /, **values: Any) -> Multiset:
        colours = self.space.subs(**values)
        return self.each * one(colours) if self.each else zero(colours)

    def __mul__(self, times: int) -> EvenUrn:
        return EvenUrn(self.space, self.each * to_size(times, "the multiple of a multiset"))

    __rmul__ = __mul__

    def __add__(self, other: EvenUrn) -> EvenUrn:
        if not isinstance(other, EvenUrn) or other.space != self.space:
            raise SymbolicError(
                f"{self!r} is symbolic, so {brief(other)} cannot be added to it: use the channel "
                "add, or give its colours a value with subs"
            )
        return EvenUrn(self.space, self.each + other.each)

    __radd__ = __add__

    def __repr__(self) -> str:
        times = f"{self.each} * " * (self.each > 1)
        return f"{times}{'one' if self.each else 'zero'}({self.space!r})"


class EvenUrnBox(Box):
    """`point(one(X))` or `point(zero(X))`, where X is symbolic."""

    dom = I

    def __init__(self, value: EvenUrn) -> None:
        self.value, self.cod = value, Multisets(value.space, value.size)
        self.name, self.latex = str(value.each), rf"\mathbf{{{value.each}}}"

    def identity(self) -> Hashable:
        return self.value

    def run(self, args: Args, cod: Space) -> Any:
        return cod.read(self.value.subs())

    def substituted(self, instance: Instance) -> Box:
        return constant(self.value.subs(**instance.types))

    def text(self) -> str:
        return f"point({self.value!r})"


@home.register
def _multisets_like(urn: EvenUrn) -> Space:
    return Multisets(urn.space, urn.size)


@constant.register
def _even_urn_box(value: EvenUrn, over: Space | None = None) -> Box:
    return EvenUrnBox(value)


@constant.register
def _urn_box(urn: Multiset, over: Space | None = None) -> Box:
    """The urn with one ball of each colour is written 1, as in the paper."""
    box = PointBox(urn, over)
    if urn.space.finite and 1 < urn.size == len(raw_items(urn)) == urn.space.size:
        box.name, box.latex = "1", r"\mathbf{1}"
    return box
