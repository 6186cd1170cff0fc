"""Plates as boxes of a net. This file is part of what a proof trusts.

A frame is a plate whose inner diagram is a net in normal form. Plates with one frame are one kind
of box, so the normal form of a net can compare them.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from catprob.channels.abstract import AbstractCategory
from catprob.core.box import Box
from catprob.core.spaces.sizes import SizeLike, size_key
from catprob.core.spaces.space import Space, beside
from catprob.core.terms import Leaf, all_leaves
from catprob.errors import SpaceError
from catprob.probability.monads import Probability
from catprob.probability.subdistribution import Subdistribution
from catprob.proofs.markov.nets import Kind, Net, all_within, term_for
from catprob.proofs.markov.premises import Premises
from catprob.urns.draws import Frequencies, Multinomial
from catprob.urns.monad_maps import Flatten
from catprob.urns.plate import Mode, Plate, Port, as_plate, shows_order
from catprob.urns.sequences import Accumulate, Arrange, Independent

_WITH_WEIGHTS = AbstractCategory | Probability | Subdistribution
"""The monads in which the moves hold: they multiply and add weights, in any order."""


class Frame(NamedTuple):
    """Each port is one wire outside. Inside, it is as many wires of `body` as its space has."""

    size: SizeLike | None
    ins: tuple[Port, ...]
    body: Net
    outs: tuple[Port, ...]

    @property
    def is_point(self) -> bool:
        return any(port.mode is Mode.POINT for port in self.outs)


def is_sam(kind: Kind) -> bool:
    return isinstance(box := kind.leaf.box, Frequencies) and box.name == "sam"


def _inside(ports: Sequence[Port]) -> Sequence[Space]:
    return beside(port.inside for port in ports).wires


def _plain_box(frame: Frame) -> Box | None:
    """The built-in box that a frame is, if it only draws from a point or passes its input on."""
    size, ins, body, outs = frame
    if size is None or len(ins) != 1 or len(outs) != 1:
        return None
    (entering, given), (leaving, colours) = ins[0], outs[0]
    passes = not body.nodes and body.outputs == tuple(range(len(body.inputs))) and given == colours
    samples = [(is_sam(node.kind), node.outs) for node in body.nodes] == [(True, body.outputs)]
    samples = samples and given.colour_space == colours
    match entering, leaving:
        case Mode.SEQUENCE, Mode.URN if passes:
            return Accumulate(size)
        case Mode.URN, Mode.SEQUENCE if passes:
            return Arrange(size)
        case Mode.URN, Mode.POURED if passes:
            return Flatten()
        case Mode.SHARED, Mode.URN if samples:
            return Multinomial("mn", size)
        case Mode.SHARED, Mode.SEQUENCE if samples:
            return Independent(size)
    return None


class Frames:
    """The plates of one claim, among its other kinds of box."""

    def __init__(self, premises: Premises) -> None:
        self.premises, self.signature = premises, premises.signature
        self._frames: dict[Kind, Frame | None] = {}
        self._kinds: dict[Hashable, Kind] = {}

    def of(self, kind: Kind) -> Frame | None:
        """The frame that a box is by its definition, if it is one."""
        if kind not in self._frames:
            try:
                plate = as_plate(Leaf(kind.leaf.box, beside(kind.ins), beside(kind.outs)))
            except SpaceError:
                plate = None
            self._frames[kind] = None if plate is None else self._read(kind, plate)
        return self._frames[kind]

    def _read(self, kind: Kind, plate: Plate) -> Frame | None:
        """A box stays closed if its inner diagram is not fit for all that it may be given.

        So does a point whose diagram may fail or have negative weights, as it may be undefined.
        """
        monads = (leaf.monad for leaf in all_leaves(plate.inner))
        if not all(monad is None or isinstance(monad, _WITH_WEIGHTS) for monad in monads):
            return None
        if kind.ordered or not plate.inner.known or (plate.is_point and not kind.droppable):
            return None
        (body,) = self.signature.nets([plate.inner])
        types = body.types()
        if not (
            (len(plate.ins), len(plate.outs)) == (len(kind.ins), len(kind.outs))
            and all_within(kind.ins, plate.dom.wires)
            and body.is_typed()
            and all_within(_inside(plate.ins), body.inputs)
            and all_within([types[wire] for wire in body.outputs], _inside(plate.outs))
        ):
            return None
        self.premises.kinds.update((node.kind, None) for node in body.nodes)
        return Frame(plate.size, plate.ins, body, plate.outs)

    def box(self, box: Box, ins: Sequence[Space], outs: Sequence[Space]) -> Kind:
        """The kind of a built-in box at a type."""
        if (key := (box.identity(), tuple(ins), tuple(outs))) not in self._kinds:
            self._kinds[key] = self.signature.kind(Leaf(box, beside(ins), beside(outs)))
            self.premises.kinds[self._kinds[key]] = None
        return self._kinds[key]

    def kind(self, frame: Frame) -> Kind:
        """The one kind of box that has this frame."""
        if (key := (size_key(frame.size), *frame[1:])) not in self._kinds:
            ins, outs = (
                tuple(p.outside(frame.size) for p in end) for end in (frame.ins, frame.outs)
            )
            if (plain := _plain_box(frame)) is not None:
                self._kinds[key] = self.box(plain, ins, outs)
            else:
                self._kinds[key] = kind = self._new(frame, ins, outs)
                self._frames[kind], self.signature.kinds[key] = frame, kind
                self.premises.kinds[kind] = None
        return self._kinds[key]

    def _new(self, frame: Frame, ins: tuple[Space, ...], outs: tuple[Space, ...]) -> Kind:
        """A plate counts as abstract, so that no other prover is asked to compute with it."""
        parts = [node.kind for node in frame.body.nodes]
        plate = Plate(term_for(frame.body, "run"), frame.size, frame.ins, frame.outs)
        shuffled = shows_order(frame.ins, frame.outs)
        return Kind(
            Leaf(plate, plate.dom, plate.cod),
            ins,
            outs,
            deterministic=frame.is_point or (not shuffled and all(p.deterministic for p in parts)),
            droppable=frame.is_point or all(part.droppable for part in parts),
            abstract=True,
            number=len(self.signature.kinds),
        )
