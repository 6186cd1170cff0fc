"""Plates: K independent runs of one inner diagram, as in the plate notation of statistics.

Lifts, powers, `mn`, `pml`, `mzip` and `flatten` are all plates, which differ in what runs and in
how their wires enter and leave. `as_plate` holds these definitions. Proofs reason with them, and
pictures draw a plate as a frame.
"""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import Any, NamedTuple

from catprob.channels.channel import Channel
from catprob.core.box import Args, Box, Instance
from catprob.core.constants import PointBox
from catprob.core.effects import least_monad
from catprob.core.messages import shorten
from catprob.core.powers import Repeated, base_of
from catprob.core.spaces.sizes import Size, SizeLike, size_names
from catprob.core.spaces.space import I, Space, beside
from catprob.core.spelling import text
from catprob.core.terms import Graph, Label, Leaf, Step, Term, all_leaves
from catprob.core.types.inference import parallel, sequence, structural
from catprob.core.types.unification import colours
from catprob.errors import SymbolicError
from catprob.probability.monads import D
from catprob.states.dist import Dist, Simplex
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import POINTS
from catprob.urns.draws import Frequencies, Multinomial
from catprob.urns.functors import Lifted, Sharp
from catprob.urns.monad_maps import Dirac, Flatten, Mix, Outer
from catprob.urns.sequences import (
    Accumulate,
    Arrange,
    Independent,
    Multizip,
    ParallelMultinomial,
)


class Mode(enum.Enum):
    """How a wire enters or leaves a plate."""

    SHARED = "Every run reads the same input."
    SEQUENCE = "Run i reads, or gives, entry i of a sequence."
    URN = "An input urn is put in a random order by `arr`. An output is counted by `acc`."
    POURED = "Each run gives an urn, and these are added up."
    POINT = "The only output is the distribution of one run, as `sharp` gives it."


class Port(NamedTuple):
    """An input or an output of a plate. `inside` is its space in one run."""

    mode: Mode
    inside: Space

    def outside(self, size: SizeLike | None) -> Space:
        """Its space outside a plate of this size."""
        match self.mode:
            case Mode.SHARED:
                return self.inside
            case Mode.SEQUENCE:
                assert size is not None
                return self.inside**size
            case Mode.URN:
                return Multisets(self.inside, size)
            case Mode.POURED:
                return Flatten().infer(Multisets(self.inside, size), Multisets(colours()))[1]
        return Simplex(self.inside)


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


def _sampling(point: Space) -> Term:
    return Leaf(Frequencies("sam", POINTS), Simplex(colours(point)), colours(point))


def _plate(inner: Term, size: SizeLike | None, ins: Sequence[Port], out: Mode, end: Space) -> Plate:
    return Plate(inner, size, ins, [Port(out, end)] if end != I or out is not Mode.SEQUENCE else [])


def _point(leaf: Leaf) -> Plate | None:
    """The boxes that give the distribution of a diagram, each with that diagram."""
    dom, base = leaf.dom, colours(leaf.cod)
    match leaf.box:
        case Sharp() as box:
            (inner,) = box.inner_at(dom, leaf.cod)
        case Lifted(functor="D") as box:
            inner = sequence(_sampling(dom), *box.inner_at(dom, leaf.cod))
        case PointBox(value=Dist() as state) if isinstance(leaf.cod, Simplex):
            inner = Channel.from_state(state.over(base)).term
        case Dirac():
            inner = structural("idn", dom)
        case Mix():
            inner = sequence(_sampling(dom), _sampling(colours(dom)))
        case Outer():
            inner = parallel([_sampling(wire) for wire in dom.wires])
        case _:
            return None
    return _plate(inner, 1, [Port(Mode.SHARED, wire) for wire in dom.wires], Mode.POINT, base)


def as_plate(leaf: Leaf) -> Plate | None:
    """The plate that a box is by its definition, if it is one."""
    box, dom, cod = leaf.box, leaf.dom, leaf.cod
    urns = [Port(Mode.URN, colours(wire)) for wire in dom.wires]
    balls_in, end = beside(port.inside for port in urns), colours(cod)
    match box:
        case Plate():
            return box
        case Lifted(functor="M"):
            (inner,) = box.inner_at(dom, cod)
            return _plate(inner, balls(dom), urns, Mode.URN, end)
        case ParallelMultinomial():
            return _plate(_sampling(balls_in), balls(dom), urns, Mode.URN, end)
        case Multizip() if balls(cod) is not None:
            return _plate(structural("idn", balls_in), balls(cod), urns, Mode.URN, end)
        case Flatten():
            return _plate(structural("idn", balls_in), balls(dom), urns, Mode.POURED, balls_in)
        case Multinomial(size=size):
            return _plate(_sampling(dom), size, [Port(Mode.SHARED, dom)], Mode.URN, end)
        case Independent(size=Size() as size):
            row = base_of(cod)
            return _plate(_sampling(dom), size, [Port(Mode.SHARED, dom)], Mode.SEQUENCE, row)
        case Accumulate(size=Size() as size):
            row = base_of(dom)
            return _plate(structural("idn", row), size, [Port(Mode.SEQUENCE, row)], Mode.URN, end)
        case Arrange(size=Size() as size):
            return _plate(structural("idn", balls_in), size, urns, Mode.SEQUENCE, base_of(cod))
        case Repeated(count=size):
            (inner,) = box.typing(dom, cod).inner
            rows = [Port(Mode.SEQUENCE, inner.dom)] if inner.dom != I else []
            return _plate(inner, size, rows, Mode.SEQUENCE, inner.cod)
    return _point(leaf)
