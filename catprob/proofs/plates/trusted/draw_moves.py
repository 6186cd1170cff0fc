"""The moves that open boxes, and those for draws. This file is part of what a proof trusts.

The module `moves` says what a move is.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from catprob.core.spaces.sizes import SizeLike, same_size
from catprob.core.spaces.space import Space, summands
from catprob.core.types.unification import colours
from catprob.proofs.markov.nets import Node
from catprob.proofs.plates.trusted.frames import is_sam
from catprob.proofs.plates.trusted.sketches import Link, Nodes, Runs, Sketch, Wires
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import POINTS, URNS
from catprob.urns.draws import DrawOne, Frequencies, Hypergeometric
from catprob.urns.ports import Mode, Port
from catprob.urns.sequences import Accumulate, Arrange, Independent


class Batch(NamedTuple):
    """So many balls, on these wires: as an urn, as a sequence or, without a mode, one bare ball."""

    size: SizeLike
    mode: Mode | None
    wires: Wires


def _blocks(size: SizeLike, base: Space, wires: Wires) -> list[Batch]:
    """The parts of a sequence, as `X ** (K + 2)` has `X ** K` and two bare balls."""
    blocks, start = [], 0
    for part in summands(size):
        bare = isinstance(part, int)
        end = start + (len(base.wires) if bare else 1)
        blocks.append(Batch(part, None if bare else Mode.SEQUENCE, wires[start:end]))
        start = end
    return blocks


def drawn_by(reader: Node) -> list[Batch]:
    """What `hg`, `flrn` or `arr` takes from an urn, without replacement. Other boxes give []."""
    box = reader.kind.leaf.box
    if isinstance(box, Hypergeometric):
        return [Batch(box.size, Mode.URN, reader.outs)]
    if isinstance(box, Frequencies) and not is_sam(reader.kind):
        return [Batch(1, None, reader.outs)]
    if isinstance(box, Arrange) and reader.outs:
        return _blocks(box.size, colours(reader.kind.ins[0]), reader.outs)
    return []


def take(sketch: Sketch, block: Batch, urn: int, base: Space) -> Node:
    """`hg` or `flrn` on an urn, whichever gives such a block."""
    held = [Multisets(base, balls(sketch.types[urn]))]
    if block.mode is None:
        kind = sketch.frames.box(Frequencies("flrn", URNS), held, base.wires)
    else:
        kind = sketch.frames.box(
            Hypergeometric("hg", block.size), held, [Multisets(base, block.size)]
        )
    return sketch.node(kind, [urn])


def define(sketch: Sketch, node: Node) -> Nodes:
    """Write a box as the plate that it is, without the outputs that nothing reads.

    `iid` draws each part of a sequence alone.
    """
    if runs := sketch.opened(node):
        gives = [give for wire in sketch.wanted if (give := runs.give_on(wire))]
        return sketch.closed(runs._replace(gives=gives)) if gives or not node.kind.droppable else []
    if isinstance(box := node.kind.leaf.box, Independent) and node.outs:
        return list(_independent(sketch, node, box.size, colours(node.kind.ins[0])))
    return None


def count_parts(sketch: Sketch, node: Node) -> Nodes:
    """`acc` counts each part of a sequence alone, and the urns are added."""
    box = node.kind.leaf.box
    if isinstance(box, Accumulate) and node.ins and not sketch.frames.of(node.kind):
        return list(_counted(sketch, node, box.size, colours(node.kind.outs[0])))
    return None


def plain_draw(sketch: Sketch, node: Node) -> Nodes:
    """`DD` draws all balls but one. A draw of no ball is empty, and one of all balls is the urn."""
    box, ins, outs = node.kind.leaf.box, node.kind.ins, node.kind.outs
    if isinstance(box, DrawOne) and box.gain < 0 and (held := balls(ins[0])) is not None:
        drawn = take(sketch, Batch(held - 1, Mode.URN, ()), node.ins[0], colours(ins[0]))
        return [drawn._replace(outs=node.outs)]
    if isinstance(box, Hypergeometric) and same_size(box.size, 0) and balls(ins[0]) is not None:
        return sketch.total([], node.outs[0], colours(outs[0]))
    if isinstance(box, Hypergeometric) and same_size(box.size, balls(ins[0])):
        sketch.join(node.outs, node.ins)
        return []
    return None


def _independent(sketch: Sketch, node: Node, size: SizeLike, base: Space) -> Iterator[Node]:
    point = [Simplex(base)]
    sam = sketch.frames.box(Frequencies("sam", POINTS), point, base.wires)
    for part, mode, wires in _blocks(size, base, node.outs):
        kind = sam if mode is None else sketch.frames.box(Independent(part), point, [base**part])
        yield Node(kind, node.ins, wires)


def _counted(sketch: Sketch, node: Node, size: SizeLike, base: Space) -> Iterator[Node]:
    urns = []
    for part, mode, wires in _blocks(size, base, node.ins):
        urns.append(sketch.wire(Multisets(base, part)))
        if mode is None:
            yield from sketch.closed(Runs(1, [], [], [Link(Port(Mode.URN, base), urns[-1], wires)]))
        else:
            kind = sketch.frames.box(Accumulate(part), [base**part], [Multisets(base, part)])
            yield Node(kind, wires, (urns[-1],))
    yield from sketch.total(urns, node.outs[0], base)


def draw(sketch: Sketch, plate: Node, reader: Node) -> Nodes:
    """To draw K balls from the urn of a plate, draw K from each input, and make only K runs.

    The runs are in a random order, so the first K serve, and `hg[K]` gives the first K balls of
    `arr`. The other runs must be free to go: they cannot fail, and nothing else sees their chance.
    One ball of poured urns of one size is one ball of one of them.
    """
    runs, blocks = sketch.opened(plate), drawn_by(reader)
    if not runs or len(blocks) != 1 or reader.ins != plate.outs or not runs.is_symmetric:
        return None
    (block,), (give,) = blocks, runs.gives
    held = balls(sketch.types[give.outer])
    if (
        held is None
        or block.mode is Mode.SEQUENCE
        or not sketch.frames.premises.holds(block.size <= held)
    ):
        return None
    if not plate.kind.droppable or (give.outer in sketch.wanted and not plate.kind.deterministic):
        return None
    if give.mode is Mode.POURED and block.mode is not None:
        return None
    nodes, reads = [plate], list(runs.reads)
    taken = [take(sketch, block, read.outer, read.port.inside) for read in reads]
    if block.mode is Mode.URN:
        reads = [read._replace(outer=n.outs[0]) for read, n in zip(reads, taken, strict=True)]
        gives = [give._replace(outer=reader.outs[0])]
        return [*nodes, *taken, *sketch.closed(Runs(block.size, reads, runs.nodes, gives))]
    nodes += [node._replace(outs=read.inner) for read, node in zip(reads, taken, strict=True)]
    nodes += runs.nodes
    if give.mode is Mode.POURED:
        nodes.append(take(sketch, block, give.inner[0], colours(give.port.inside)))
    sketch.join(reader.outs, nodes[-1].outs if give.mode is Mode.POURED else give.inner)
    return nodes


def draw_in_runs(sketch: Sketch, plate: Node, reader: Node) -> Nodes:
    """Each run of another plate can draw first, if the plate that it draws from is deterministic.

    Such a plate gives the same urn each time, so each draw may as well have a copy of its own.
    """
    if not (plate.kind.deterministic and (runs := sketch.opened(reader))):
        return None
    for place, node in enumerate(runs.nodes):
        if (drawn := draw(sketch, plate, node)) is not None:
            nodes = [*runs.nodes[:place], *drawn[1:], *runs.nodes[place + 1 :]]
            return [plate, *sketch.closed(runs._replace(nodes=nodes))]
    return None


def split(sketch: Sketch, plate: Node, reader: Node) -> Nodes:
    """A draw from a plate that reads only shared wires splits it into the runs drawn and the rest.

    Its runs are independent and alike, and all its outputs forget their order. So the draw may
    take the first runs. Each output is then the sum over the parts, for all its readers.
    """
    runs, blocks = sketch.opened(plate), drawn_by(reader)
    if not (runs and blocks and runs.gives_urns) or runs.reads or runs.size is None:
        return None
    dealt, rest = runs.give_on(reader.ins[0]), runs.size - sum(block.size for block in blocks)
    if dealt is None or dealt.mode is not Mode.URN or not sketch.frames.premises.holds(rest >= 0):
        return None
    nodes: list[Node] = []
    parts = []
    for size, mode, wires in [*blocks, Batch(rest, Mode.SHARED, ())]:
        copy = sketch.opened(plate) or runs
        drawn, inside = copy.gives[runs.gives.index(dealt)].inner, copy.nodes
        parts.append(gives := sketch.renewed(copy.gives))
        if mode is None:
            sketch.join(wires, drawn)
            nodes, inside = [*nodes, *inside], []
        elif wires:
            gives = [*gives, Link(Port(mode, dealt.port.inside), wires[0], drawn)]
        nodes += sketch.closed(Runs(size, [], inside, gives))
    return nodes + sketch.totals(runs.gives, parts)
