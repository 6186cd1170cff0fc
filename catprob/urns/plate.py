"""Plates: K independent runs of one inner diagram, as in the plate notation of statistics.

Lifts, powers, `mn`, `pml`, `mzip` and `flatten` are all plates, which differ in what runs and in
how their wires enter and leave. `as_plate` reads the definition of a box. Proofs reason with it,
and pictures draw a plate as a frame.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from catprob.channels.channel import Channel
from catprob.core.box import Args, Box, Instance
from catprob.core.constants import PointBox
from catprob.core.effects import least_monad
from catprob.core.messages import shorten
from catprob.core.powers import Repeated
from catprob.core.spaces.sizes import Size, SizeLike, size_names
from catprob.core.spaces.space import I, Space, beside
from catprob.core.spelling import text
from catprob.core.terms import Graph, Label, Leaf, Step, Term, all_leaves
from catprob.core.types.inference import sequence
from catprob.core.types.unification import colours
from catprob.errors import SymbolicError
from catprob.probability.monads import D
from catprob.states.dist import Dist, Simplex
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import LibraryBox
from catprob.urns.draws import sampling
from catprob.urns.functors import Lifted, Sharp
from catprob.urns.monad_maps import Flatten
from catprob.urns.ports import Definition, Mode, Port, distribution_of, ports
from catprob.urns.sequences import (
    Accumulate,
    Arrange,
)

__all__ = ["Mode", "Plate", "Port", "as_plate", "shows_order"]


class Plate(Box):
    """`size` independent runs of `inner`. Without a size, there is a run for each ball it reads."""

    name = "plate"

    def __init__(
        self, inner: Term, size: SizeLike | None, ins: Sequence[Port], outs: Sequence[Port]
    ) -> None:
        self.inner, self.size, self.ins, self.outs = inner, size, tuple(ins), tuple(outs)
        self.dom, self.cod = (beside(port.outside(size) for port in end) for end in (ins, outs))
        self.variables = size_names(size)
        self.total = all(leaf.box.total for leaf in all_leaves(inner))
        self.is_point = any(port.mode is Mode.POINT for port in outs)
        shuffling = D if shows_order(ins, outs) else None
        self.monad = None if self.is_point else least_monad(inner.monad, shuffling)

    def text(self) -> str:
        size = "" if self.size is None else f"[{self.size}]"
        return f"{'sharp' if self.is_point else 'plate' + size}({shorten(text(self.inner))})"

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        return self.dom, self.cod

    def inner_terms(self) -> Sequence[Term]:
        return (self.inner,)

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Plate(terms[0], self.size, self.ins, self.outs)

    def substituted(self, instance: Instance) -> Box:
        ins, outs = (
            [Port(mode, instance.space(inside)) for mode, inside in end]
            for end in (self.ins, self.outs)
        )
        return Plate(instance.term(self.inner), instance.index(self.size), ins, outs)

    def unfolded(self, dom: Space, cod: Space) -> Term | None:
        """What a plate means: once its size is a number, its runs are written out."""
        if self.is_point:
            return Leaf(Sharp(self.inner), self.dom, self.cod)
        size = self.size
        if size is None:
            urn = next(place for place, port in enumerate(self.ins) if port.mode is Mode.URN)
            size = balls(dom.wires[sum(len(port.inside.wires) for port in self.ins[:urn])])
        return self._written_out(size) if isinstance(size, int) else None

    def _written_out(self, size: int) -> Term:
        buses: list[Space] = []
        steps: list[Step] = []

        def new(space: Space, count: int = 1) -> tuple[int, ...]:
            buses.extend([space] * count)
            return tuple(range(len(buses) - count, len(buses)))

        def through(box: Box, ins: tuple[int, ...], space: Space, count: int = 1) -> Any:
            typed = Leaf(box, beside(buses[bus] for bus in ins), space**count)
            steps.append(Step(typed, ins, new(space, count)))
            return steps[-1].outs

        ins: list[int] = []
        read = []
        for port in self.ins:
            given = (
                new(port.inside, size) if port.mode is Mode.SEQUENCE else new(port.outside(size))
            )
            ins += given
            if port.mode is Mode.URN:
                given = through(Arrange(size), given, port.inside, size)
            read.append(given * size if port.mode is Mode.SHARED else given)
        made = [new(port.inside, size) for port in self.outs]
        for run in range(size):
            steps.append(Step(self.inner, *(tuple(b[run] for b in end) for end in (read, made))))
        outs: list[int] = []
        for port, result in zip(self.outs, made, strict=True):
            if port.mode is not Mode.SEQUENCE:
                result = through(Accumulate(size), result, Multisets(port.inside, size))
            outs += (
                through(Flatten(), result, port.outside(size))
                if port.mode is Mode.POURED
                else result
            )
        return Graph(Label("diagram", self.text()), buses, ins, outs, steps)

    def run(self, args: Args, cod: Space) -> Any:
        raise SymbolicError(
            f"{self.text()} cannot be run without a size: give one with subs, or with .on(M[3](X))"
        )


def shows_order(ins: Sequence[Port], outs: Sequence[Port]) -> bool:
    """Whether the outputs of a plate can depend on the order in which an input urn is put."""
    varying = [port.mode for port in ins if port.mode is not Mode.SHARED]
    ordered = len(varying) > 1 or any(port.mode is Mode.SEQUENCE for port in outs)
    return Mode.URN in varying and ordered


def _definition(leaf: Leaf) -> Definition | None:
    """A built-in box has its own. The others here are made from a channel or a state."""
    dom, cod = leaf.dom, leaf.cod
    match leaf.box:
        case LibraryBox(definition=define) if define is not None:
            return define(dom, cod)
        case Lifted(functor="M") as box:
            (inner,) = box.inner_at(dom, cod)
            return Definition(inner, balls(dom), ports(Mode.URN, dom), Mode.URN)
        case Lifted(functor="D") as box:
            return distribution_of(sequence(sampling(dom), *box.inner_at(dom, cod)), dom)
        case Sharp() as box:
            (inner,) = box.inner_at(dom, cod)
            return distribution_of(inner, dom)
        case PointBox(value=Dist() as state) if isinstance(cod, Simplex):
            return distribution_of(Channel.from_state(state.over(colours(cod))).term, dom)
        case Repeated(count=size) as box:
            (inner,) = box.typing(dom, cod).inner
            rows = [Port(Mode.SEQUENCE, inner.dom)] if inner.dom != I else []
            return Definition(inner, size, rows, Mode.SEQUENCE)
    return None


def as_plate(leaf: Leaf) -> Plate | None:
    """The plate that a box is by its definition, if it is one."""
    if isinstance(leaf.box, Plate):
        return leaf.box
    if (definition := _definition(leaf)) is None:
        return None
    inner, size, ins, out = definition
    if Mode.SEQUENCE in (out, *(port.mode for port in ins)) and not isinstance(size, Size):
        return None  # A sequence of a known length is so many wires, and no port.
    end = inner.cod if out in (Mode.SEQUENCE, Mode.POURED) else colours(leaf.cod)
    return Plate(inner, size, ins, [Port(out, end)] if end != I or out is not Mode.SEQUENCE else [])
