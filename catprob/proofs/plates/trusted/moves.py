"""The moves that join and part plates. This file is part of what a proof trusts.

A move gets the few nodes of a piece of a net, and returns nodes that do the same, or None if it
does not apply. It makes sure of all that it needs, so that the search may offer it any nodes. Its
docstring says why it is sound.

The reasons are identities between sums of products of weights. So they hold for signed weights,
and for channels that can fail, unless a move asks that a plate can be dropped.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from catprob.core.spaces.sizes import same_size
from catprob.proofs.markov.nets import Node
from catprob.proofs.plates.trusted.frames import is_sam
from catprob.proofs.plates.trusted.sketches import Link, Nodes, Runs, Sketch
from catprob.urns.plate import Mode, Port
from catprob.urns.sequences import Accumulate


def pass_on(sketch: Sketch, node: Node) -> Nodes:
    """An output that only repeats an input is that input.

    For an urn this is `acc @ arr = idn`. A point is the distribution of a sample from it.
    """
    if not (runs := sketch.opened(node)):
        return None
    for give in runs.gives:
        same = [
            read.outer for read in runs.reads if (read.mode, read.inner) == (give.mode, give.inner)
        ]
        if give.mode is Mode.POINT and len(runs.nodes) == 1:
            kind, ins, outs = runs.nodes[0]
            same = list(ins) if is_sam(kind) and outs == give.inner else []
        if same:
            sketch.join([give.outer], same[:1])
            rest = [other for other in runs.gives if other is not give]
            return sketch.closed(runs._replace(gives=rest)) if rest or runs.reads else []
    return None


def sample(sketch: Sketch, point: Node, reader: Node) -> Nodes:
    """A sample from the distribution of a diagram is a new run of that diagram.

    This holds in each run of a plate too, since all runs get the same point.
    """
    frame = sketch.frames.of(point.kind)
    if frame is None or not frame.is_point:
        return None

    def sampled(nodes: Sequence[Node]) -> Iterator[Node]:
        for node in nodes:
            if point.outs[0] not in node.ins:
                yield node
            elif is_sam(node.kind) and (run := sketch.opened(point)):
                sketch.join(node.outs, run.gives[0].inner)
                yield from run.nodes
            elif runs := sketch.opened(node):
                yield from sketch.closed(runs._replace(nodes=list(sampled(runs.nodes))))
            else:
                yield node

    return [point, *sampled([reader])]


def fuse(sketch: Sketch, first: Node, second: Node) -> Nodes:
    """Two plates of one size, of which the second reads the first, are one plate.

    Through sequences this is `g ** K @ f ** K = (g @ f) ** K`. Through an urn, `arr @ acc` puts a
    random permutation between the runs. If either plate is symmetric, it can permute its runs to
    undo that. It can undo only one, so a second link forbids the move: `mzip` of an urn with itself
    does not pair each ball with itself.
    """
    a, b = sketch.opened(first), sketch.opened(second)
    if not (a and b and (links := b.reads_from(first, second))):
        return None
    if b.size is not None and not same_size(a.size, b.size):
        return None
    in_order = all(read.mode is Mode.SEQUENCE for read in links)
    if not (in_order or (len(links) == 1 and (a.is_symmetric or b.is_symmetric))):
        return None
    for read in links:
        if (give := a.give_on(read.outer)) is None or give.mode is not read.mode:
            return None
        sketch.join(read.inner, give.inner)
    reads = [*a.reads, *(read for read in b.reads if read not in links)]
    gives = [give for give in (*a.gives, *b.gives) if give.outer in sketch.wanted]
    return sketch.closed(Runs(a.size, reads, [*a.nodes, *b.nodes], gives))


def cut(sketch: Sketch, node: Node) -> Nodes:
    """Parts of a plate that have no random wire in common are independent, so each is a plate.

    The balls of an input urn count as random, since their order is.
    """
    if not (runs := sketch.opened(node)) or runs.size is None or len(runs.gives) < 2:
        return None
    random = [read.inner for read in runs.reads if read.mode is Mode.URN]
    random += [inner.outs for inner in runs.nodes]
    chance = {wire for wires in random for wire in wires}
    ties = [*random, *(n.ins + n.outs for n in runs.nodes), *(give.inner for give in runs.gives)]
    part, known = chance.intersection(runs.gives[0].inner), -1
    while len(part) > known:
        known = len(part)
        part.update(*(chance.intersection(tie) for tie in ties if not part.isdisjoint(tie)))
    nodes = [inner for inner in runs.nodes if not part.isdisjoint(inner.ins + inner.outs)]
    gives = [g for g in runs.gives if g is runs.gives[0] or not part.isdisjoint(g.inner)]
    if not (other_gives := [give for give in runs.gives if give not in gives]):
        return None
    others = [inner for inner in runs.nodes if inner not in nodes]
    return [
        *sketch.closed(runs._replace(nodes=nodes, gives=gives)),
        *sketch.closed(runs._replace(nodes=others, gives=other_gives)),
    ]


def count_first(sketch: Sketch, node: Node) -> Nodes:
    """If a plate reads just one sequence and gives only urns, the order plays no part."""
    runs = sketch.opened(node)
    if not (runs and runs.gives_urns and [read.mode for read in runs.reads] == [Mode.SEQUENCE]):
        return None
    ((row, sequence, inner),) = runs.reads
    urn = Port(Mode.URN, row.inside)
    kind = sketch.frames.box(
        Accumulate(runs.size), [row.outside(runs.size)], [urn.outside(runs.size)]
    )
    count = sketch.node(kind, [sequence])
    return [count, *sketch.closed(runs._replace(reads=[Link(urn, count.outs[0], inner)]))]


def unroll(sketch: Sketch, node: Node) -> Nodes:
    """A plate of one run is that run, and then each result is put into an urn of its own."""
    runs = sketch.opened(node)
    if not (runs and runs.gives_urns and same_size(runs.size, 1)) or runs.reads:
        return None
    nodes = list(runs.nodes)
    for give in runs.gives:
        if give.mode is Mode.POURED:
            sketch.join([give.outer], give.inner)
        else:
            nodes += sketch.closed(Runs(1, [], [], [give]))
    return nodes


def roll(sketch: Sketch, *nodes: Node) -> Nodes:
    """Boxes that only a plate of one run reads happen once, so they can be part of that run."""
    runs = sketch.opened(nodes[-1])
    if not (runs and runs.gives_urns and same_size(runs.size, 1)) or runs.reads:
        return None
    if not set(sketch.wanted) <= set(nodes[-1].outs):
        return None
    return sketch.closed(runs._replace(nodes=[*nodes[:-1], *runs.nodes]))
