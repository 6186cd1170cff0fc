"""From a channel to rows of items, in which every wire joins neighbouring rows."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import attrs

from catprob import _limits
from catprob.channels.conditionals import Dagger
from catprob.core.powers import Repeated
from catprob.core.spaces.holes import WIRE, Hole
from catprob.core.terms import Graph, Leaf, Term
from catprob.core.types.unification import width
from catprob.core.wiring import Node, Wiring, flatten
from catprob.render.annotations import HIGHLIGHT, WIRE_LABEL
from catprob.render.formula import Typeset, formula, word
from catprob.render.mathematics import Notation
from catprob.urns.functors import Lifted
from catprob.urns.plate import Plate, as_plate
from catprob.urns.ports import Mode

# A rank has three rows: boxes, then wire labels, then the dots that feed the next rank.
_BOXES, _LABELS, _DOTS, _RANK = range(4)


@attrs.define(eq=False, repr=False)
class Item:
    """`kind` is box, dagger, plate, dot, ground, swap, label, wire (passing through) or end."""

    kind: str
    row: int = 0
    label: Typeset = attrs.Factory(Typeset)
    ins: int = 1
    outs: int = 1
    below: list[Edge] = attrs.Factory(list)
    above: list[Edge] = attrs.Factory(list)
    inside: Inside | None = None
    highlighted: bool = False


class Inside(NamedTuple):
    """The diagram in a plate, and how many of its wires each input and output stands for."""

    rows: list[list[Item]]
    ins: Sequence[int]
    outs: Sequence[int]


class Socket(NamedTuple):
    item: Item
    number: int = 0


class Edge(NamedTuple):
    source: Socket
    target: Socket


def _is_drawn(graph: Graph, unfold: bool) -> bool:
    """Structure is drawn where it was written, so that the two sides of its laws look different."""
    form = graph.label.form
    return form in ("copy", "discard", "swap", HIGHLIGHT, WIRE_LABEL) or (
        form == "named" and not unfold
    )


_Placed: TypeAlias = tuple[Item, tuple[int, ...], tuple[int, ...]]
"""An item with the wires that it reads and those that it makes."""


def _plate_of(node: Node, unfold: bool) -> Plate | None:
    """A plate is always drawn as a frame, and a lift or a power if it is to be unfolded."""
    term = node.term
    if not isinstance(term, Leaf):
        return None
    opened = isinstance(term.box, Plate) or (unfold and isinstance(term.box, Lifted | Repeated))
    plate = as_plate(term) if opened else None
    fits = plate and (len(plate.ins), len(plate.outs)) == (len(node.ins), len(node.outs))
    return plate if fits else None


def _framed(
    node: Node, plate: Plate, rows: list[list[Item]], notation: Notation, fresh: Iterator[int]
) -> list[_Placed]:
    """A frame around one run. An urn enters it through `arr`, and leaves it through `acc`."""

    def through(name: str, source: int, target: int) -> _Placed:
        return Item("box", 0, formula(rf"\mathit{{{name}}}")), (source,), (target,)

    ins, outs, before, after = list(node.ins), list(node.outs), [], []
    for place, port in enumerate(plate.ins):
        if port.mode is Mode.URN:
            ins[place] = next(fresh)
            before.append(through("arr", node.ins[place], ins[place]))
    for place, port in enumerate(plate.outs):
        if port.mode in (Mode.URN, Mode.POURED):
            outs[place] = next(fresh)
            after.append(
                through("acc" if port.mode is Mode.URN else "sum", outs[place], node.outs[place])
            )
    corner = Typeset() if plate.size is None else notation.parameter(plate.size)
    frame = Item("plate", 0, formula(r"\sharp") if plate.is_point else corner, len(ins), len(outs))
    frame.inside = Inside(
        rows, *([width(p.inside) for p in end] for end in (plate.ins, plate.outs))
    )
    return [*before, (frame, tuple(ins), tuple(outs)), *after]


def _items(node: Node, notation: Notation) -> list[_Placed]:
    term, ins, outs = node
    if isinstance(term, Leaf):
        kind = "dagger" if isinstance(term.box, Dagger) else "box"
    elif term.label.form == HIGHLIGHT:
        placed = _items(node._replace(term=term.steps[0].term), notation)
        return [(attrs.evolve(item, highlighted=True), ins, outs) for item, _, _ in placed]
    elif term.label.form == WIRE_LABEL:
        return [(Item("label", 0, word(term.label.name, "text")), ins, outs)]
    elif term.label.form == "copy":
        return [(Item("dot"), (w,), outs[i :: len(ins)]) for i, w in enumerate(ins)]
    elif term.label.form == "discard":
        return [(Item("ground", outs=0), (wire,), ()) for wire in ins]
    else:
        kind = "swap" if term.label.form == "swap" else "box"
    label = Typeset() if kind == "swap" else notation.term(term)
    return [(Item(kind, 0, label, len(ins), len(outs)), ins, outs)]


class _Rows:
    def __init__(self) -> None:
        self.items: list[Item] = []

    def new(self, kind: str, row: int, label: Typeset | None = None) -> Socket:
        self.items.append(Item(kind, row, label or Typeset()))
        return Socket(self.items[-1])

    def join(self, source: Socket, target: Socket) -> None:
        edge = Edge(source, target)
        source.item.above.append(edge)
        target.item.below.append(edge)

    def deliver(self, source: Socket, readers: list[Socket], label: Typeset | None) -> None:
        """Lead a wire to its readers. It branches late, so that it runs as one line for long."""
        start = source.item.row
        if label:
            self.join(source, source := self.new("label", start + _LABELS, label))
        if not readers:
            self.join(source, self.new("ground", start + _DOTS))
        readers = sorted(readers, key=lambda port: port.item.row)
        groups = [list(ports) for _, ports in itertools.groupby(readers, lambda p: p.item.row)]
        for group in groups:
            if len(group) > 1 or group is not groups[-1]:
                self.join(source, source := self.new("dot", group[0].item.row - 1))
            for reader in group:
                self.join(source, reader)

    def finish(self) -> list[list[Item]]:
        """Drop the empty rows, and give each long wire an item in every row that it passes."""
        numbers = {row: i for i, row in enumerate(sorted({item.row for item in self.items}))}
        edges = [edge for item in self.items for edge in item.above]
        for item in self.items:
            item.row, item.below, item.above = numbers[item.row], [], []
        length = sum(target.item.row - source.item.row for source, target in edges)
        _limits.require("boxes", length, "this picture")
        for source, target in edges:
            for row in range(source.item.row + 1, target.item.row):
                self.join(source, source := self.new("wire", row))
            self.join(source, target)
        rows: list[list[Item]] = [[] for _ in numbers]
        for item in self.items:
            rows[item.row].append(item)
        return rows


def _placed(wiring: Wiring, notation: Notation, unfold: bool, labels: bool) -> Iterator[_Placed]:
    fresh = itertools.count(len(wiring.spaces))
    for node in wiring.nodes:
        if plate := _plate_of(node, unfold):
            rows = rows_of(plate.inner, notation, unfold, labels)
            yield from _framed(node, plate, rows, notation, fresh)
        else:
            yield from _items(node, notation)


def rows_of(term: Term, notation: Notation, unfold: bool, labels: bool) -> list[list[Item]]:
    """The rows from the inputs to the outputs; ends are in their order, the rest in none yet."""
    wiring = flatten(
        term,
        lambda graph: _is_drawn(graph, unfold),
        lambda leaf: not unfold or isinstance(leaf.box, Plate),
    )
    placed = list(_placed(wiring, notation, unfold, labels))
    rows = _Rows()
    sources = {wire: rows.new("end", 0) for wire in wiring.inputs}
    readers: dict[int, list[Socket]] = defaultdict(list)
    for item, ins, outs in placed:
        item.row = _RANK + max((sources[wire].item.row for wire in ins), default=0)
        rows.items.append(item)
        for i, wire in enumerate(ins):
            readers[wire].append(Socket(item, i))
        sources |= {
            wire: Socket(item, 0 if item.kind == "dot" else i) for i, wire in enumerate(outs)
        }
    # A box that has fewer inputs than outputs makes less wire by standing just under its readers.
    for item, ins, outs in reversed(placed):
        later = [port.item.row for wire in outs for port in readers[wire]]
        if later and len(ins) < len(outs):
            item.row = min(later) - _RANK
    top = _RANK + max((item.row for item in rows.items), default=0)
    for wire in wiring.outputs:
        readers[wire].append(rows.new("end", top))
    for wire, source in sources.items():
        space = wiring.spaces[wire] if wire < len(wiring.spaces) else WIRE
        silent = not labels or source.item.kind in ("dot", "swap") or isinstance(space, Hole)
        rows.deliver(source, readers[wire], None if silent else notation.space(space))
    return rows.finish()
