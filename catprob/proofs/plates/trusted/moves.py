"""The moves: equations between plates. This file is part of what a proof trusts.

A move gets the few nodes of a piece of a net, and returns nodes that do the same, or None if it
does not apply. It makes sure of all that it needs, so that the search may offer it any nodes. Its
docstring says why it is sound.

The reasons are identities between sums of products of weights. So they hold for signed weights,
and for channels that can fail, unless a move asks that a plate can be dropped.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from catprob.core.spaces.sizes import SizeLike, same_size
from catprob.core.spaces.space import Space, summands
from catprob.core.types.unification import colours
from catprob.errors import DomainError
from catprob.proofs.markov.nets import Kind, Node
from catprob.proofs.plates.trusted.frames import is_sam
from catprob.proofs.plates.trusted.sketches import Link, Runs, Sketch, Wires
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import POINTS, URNS
from catprob.urns.draws import Add, DrawOne, Frequencies, Hypergeometric
from catprob.urns.plate import Mode, Port
from catprob.urns.sequences import Accumulate, Arrange, Independent

Nodes: TypeAlias = Sequence[Node] | None


class Block(NamedTuple):
    """So many balls, on these wires: as an urn, as a sequence or, without a mode, one bare ball."""

    size: SizeLike
    mode: Mode | None
    wires: Wires


def is_add(kind: Kind) -> bool:
    return isinstance(kind.leaf.box, Add)


def _blocks(size: SizeLike, base: Space, wires: Wires) -> list[Block]:
    """The parts of a sequence, as `X ** (K + 2)` has `X ** K` and two bare balls."""
    blocks, start = [], 0
    for part in summands(size):
        bare = isinstance(part, int)
        end = start + (len(base.wires) if bare else 1)
        blocks.append(Block(part, None if bare else Mode.SEQUENCE, wires[start:end]))
        start = end
    return blocks


def _drawn(reader: Node) -> list[Block]:
    """What `hg`, `flrn` or `arr` takes from an urn, without replacement. Other boxes give []."""
    box = reader.kind.leaf.box
    if isinstance(box, Hypergeometric):
        return [Block(box.size, Mode.URN, reader.outs)]
    if isinstance(box, Frequencies) and not is_sam(reader.kind):
        return [Block(1, None, reader.outs)]
    if isinstance(box, Arrange) and reader.outs:
        return _blocks(box.size, colours(reader.kind.ins[0]), reader.outs)
    return []


def _take(sketch: Sketch, block: Block, urn: int, base: Space) -> Node:
    """`hg` or `flrn` on an urn, whichever gives such a block."""
    held = [Multisets(base, balls(sketch.types[urn]))]
    if block.mode is None:
        kind = sketch.frames.box(Frequencies("flrn", URNS), held, base.wires)
    else:
        kind = sketch.frames.box(
            Hypergeometric("hg", block.size), held, [Multisets(base, block.size)]
        )
    return sketch.node(kind, [urn])


def _linked(first: Node, second: Node, runs: Runs) -> list[Link]:
    """What the second plate reads from the first. It is [] if one of that is a shared wire."""
    reads = [read for read in runs.reads if read.outer in first.outs]
    return reads if len(reads) == sum(wire in first.outs for wire in second.ins) else []


def _give_on(runs: Runs, wire: int) -> Link | None:
    return next((give for give in runs.gives if give.outer == wire), None)


def define(sketch: Sketch, node: Node) -> Nodes:
    """Write a box as the plate that it is, without the outputs that nothing reads.

    `DD` is a draw of all balls but one, and a draw of all balls changes nothing. `iid` and `acc`
    treat each part of a sequence alone.
    """
    if runs := sketch.opened(node):
        gives = [give for wire in sketch.wanted if (give := _give_on(runs, wire))]
        return sketch.closed(runs._replace(gives=gives)) if gives or not node.kind.droppable else []
    box, ins, outs = node.kind.leaf.box, node.kind.ins, node.kind.outs
    if isinstance(box, DrawOne) and box.gain < 0 and (held := balls(ins[0])) is not None:
        drawn = _take(sketch, Block(held - 1, Mode.URN, ()), node.ins[0], colours(ins[0]))
        return [drawn._replace(outs=node.outs)]
    if isinstance(box, Hypergeometric) and same_size(box.size, 0) and balls(ins[0]) is not None:
        return sketch.total([], node.outs[0], colours(outs[0]))
    if isinstance(box, Hypergeometric) and same_size(box.size, balls(ins[0])):
        sketch.join(node.outs, node.ins)
        return []
    if isinstance(box, Independent) and node.outs:
        return list(_independent(sketch, node, box.size, colours(ins[0])))
    if isinstance(box, Accumulate) and node.ins:
        return list(_counted(sketch, node, box.size, colours(outs[0])))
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
    if not (a and b and (links := _linked(first, second, b))):
        return None
    if b.size is not None and not same_size(a.size, b.size):
        return None
    in_order = all(read.mode is Mode.SEQUENCE for read in links)
    if not (in_order or (len(links) == 1 and (a.is_symmetric or b.is_symmetric))):
        return None
    for read in links:
        if (give := _give_on(a, read.outer)) is None or give.mode is not read.mode:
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


def draw(sketch: Sketch, plate: Node, reader: Node) -> Nodes:
    """To draw K balls from the urn of a plate, draw K from each input, and make only K runs.

    The runs are in a random order, so the first K serve, and `hg[K]` gives the first K balls of
    `arr`. The other runs must be free to go: they cannot fail, and nothing else sees their chance.
    One ball of poured urns of one size is one ball of one of them.
    """
    runs, blocks = sketch.opened(plate), _drawn(reader)
    if not runs or len(blocks) != 1 or reader.ins != plate.outs or not runs.is_symmetric:
        return None
    (block,), (give,) = blocks, runs.gives
    held = balls(sketch.types[give.outer])
    if held is None or block.mode is Mode.SEQUENCE or not sketch.frames.holds(block.size <= held):
        return None
    if not plate.kind.droppable or (give.outer in sketch.wanted and not plate.kind.deterministic):
        return None
    if give.mode is Mode.POURED and block.mode is not None:
        return None
    nodes, reads = [plate], list(runs.reads)
    taken = [_take(sketch, block, read.outer, read.port.inside) for read in reads]
    if block.mode is Mode.URN:
        reads = [read._replace(outer=n.outs[0]) for read, n in zip(reads, taken, strict=True)]
        gives = [give._replace(outer=reader.outs[0])]
        return [*nodes, *taken, *sketch.closed(Runs(block.size, reads, runs.nodes, gives))]
    nodes += [node._replace(outs=read.inner) for read, node in zip(reads, taken, strict=True)]
    nodes += runs.nodes
    if give.mode is Mode.POURED:
        nodes.append(_take(sketch, block, give.inner[0], colours(give.port.inside)))
    sketch.join(reader.outs, nodes[-1].outs if give.mode is Mode.POURED else give.inner)
    return nodes


def split(sketch: Sketch, plate: Node, reader: Node) -> Nodes:
    """A draw from a plate that reads only shared wires splits it into the runs drawn and the rest.

    Its runs are independent and alike, and all its outputs forget their order. So the draw may
    take the first runs. Each output is then the sum over the parts, for all its readers.
    """
    runs, blocks = sketch.opened(plate), _drawn(reader)
    if not (runs and blocks and runs.gives_urns) or runs.reads or runs.size is None:
        return None
    dealt, rest = _give_on(runs, reader.ins[0]), runs.size - sum(block.size for block in blocks)
    if dealt is None or dealt.mode is not Mode.URN or not sketch.frames.holds(rest >= 0):
        return None
    nodes: list[Node] = []
    parts = []
    for size, mode, wires in [*blocks, Block(rest, Mode.SHARED, ())]:
        copy = sketch.opened(plate) or runs
        drawn, inside = copy.gives[runs.gives.index(dealt)].inner, copy.nodes
        parts.append(gives := sketch.renewed(copy.gives))
        if mode is None:
            sketch.join(wires, drawn)
            nodes, inside = [*nodes, *inside], []
        elif wires:
            gives = [*gives, Link(Port(mode, dealt.port.inside), wires[0], drawn)]
        nodes += sketch.closed(Runs(size, [], inside, gives))
    return nodes + _totals(sketch, runs.gives, parts)


def _totals(sketch: Sketch, gives: Sequence[Link], parts: Sequence[Sequence[Link]]) -> list[Node]:
    """Each output as the sum of the like outputs of the parts."""
    nodes = []
    for give, like in zip(gives, zip(*parts, strict=True), strict=True):
        base = colours(sketch.types[give.outer])
        nodes += sketch.total([link.outer for link in like], give.outer, base)
    return nodes


def _only_urn(runs: Runs | None) -> Link | None:
    """The input of a plate that treats the balls of one urn one by one, and counts the results."""
    return runs.reads[0] if runs and runs.is_symmetric and len(runs.reads) == 1 else None


def distribute(sketch: Sketch, add: Node, plate: Node) -> Nodes:
    """A plate that treats each ball alone can treat the two urns of a sum apart."""
    read = _only_urn(runs := sketch.opened(plate))
    if not (runs and read and is_add(add.kind) and add.outs == (read.outer,)):
        return None
    nodes, parts = [add], []
    for urn in add.ins:
        copy = sketch.opened(plate) or runs
        parts.append(sketch.renewed(copy.gives))
        reads = [copy.reads[0]._replace(outer=urn)]
        nodes += sketch.closed(Runs(None, reads, copy.nodes, parts[-1]))
    return nodes + _totals(sketch, runs.gives, parts)


def nest(sketch: Sketch, first: Node, second: Node) -> Nodes:
    """A plate that treats each ball alone can treat each urn before these are poured together."""
    a, read = sketch.opened(first), _only_urn(b := sketch.opened(second))
    if not (a and b and read and _linked(first, second, b)):
        return None
    if (poured := _give_on(a, read.outer)) is None or poured.mode is not Mode.POURED:
        return None
    urns = sketch.renewed(b.gives)
    inner = sketch.closed(Runs(None, [read._replace(outer=poured.inner[0])], b.nodes, urns))
    gives = [give for give in a.gives if give.outer in sketch.wanted]
    for give, urn in zip(b.gives, urns, strict=True):
        gives.append(Link(Port(Mode.POURED, sketch.type_of(urn.outer)), give.outer, (urn.outer,)))
    return sketch.closed(Runs(a.size, a.reads, [*a.nodes, *inner], gives))


def pour(sketch: Sketch, node: Node) -> Nodes:
    """Pouring urns together only adds, so it can be done in any grouping.

    If each run pours a sum, pour the two parts apart. If it pours the result of one inner run,
    count that result. If it pours L runs that read nothing of it, there are K * L like runs.
    """
    if not (runs := sketch.opened(node)):
        return None
    uses = Counter(
        w for ins in [n.ins for n in runs.nodes] + [g.inner for g in runs.gives] for w in ins
    )
    for give in (give for give in runs.gives if give.mode is Mode.POURED):
        if (maker := next((n for n in runs.nodes if n.outs == give.inner), None)) is None:
            continue
        gives = [other for other in runs.gives if other is not give]
        if is_add(maker.kind):
            ports = [Port(Mode.POURED, sketch.types[urn].unrestricted()) for urn in maker.ins]
            links = [Link(p, give.outer, (urn,)) for p, urn in zip(ports, maker.ins, strict=True)]
            links = sketch.renewed(links)
            plate = sketch.closed(runs._replace(gives=gives + links))
            return plate + _totals(sketch, [give], [[link] for link in links])
        inner = sketch.opened(maker)
        if not inner or inner.reads or not inner.gives_urns or uses[maker.outs[0]] > 1:
            continue
        result = inner.gives[0]._replace(outer=give.outer)
        if same_size(inner.size, 1):
            nodes = [n for old in runs.nodes for n in (inner.nodes if old is maker else [old])]
            return sketch.closed(Runs(runs.size, runs.reads, nodes, [*gives, result]))
        if (
            set(maker.ins) <= set(node.ins)
            and (size := _product(runs.size, inner.size)) is not None
        ):
            rest = runs._replace(nodes=[n for n in runs.nodes if n is not maker], gives=gives)
            return sketch.closed(rest) + sketch.closed(Runs(size, [], inner.nodes, [result]))
    return None


def _product(a: SizeLike | None, b: SizeLike | None) -> SizeLike | None:
    try:
        return None if a is None or b is None else a * b
    except DomainError:  # a number of colours cannot be multiplied by a size
        return None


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


def added_urns(nodes: Sequence[Node], urn: int) -> list[int]:
    """The urns of which this one is the sum, by the `add` boxes among the nodes."""
    maker = next((node for node in nodes if node.outs == (urn,) and is_add(node.kind)), None)
    return [part for wire in maker.ins for part in added_urns(nodes, wire)] if maker else [urn]


def reorder(sketch: Sketch, *nodes: Node) -> Nodes:
    """Adding is associative and commutative, and an empty urn adds nothing."""
    if not is_add((root := nodes[-1]).kind):
        return None
    urns = [u for u in added_urns(nodes, root.outs[0]) if not same_size(balls(sketch.types[u]), 0)]
    return [*nodes[:-1], *sketch.total(sorted(urns), root.outs[0], colours(root.kind.outs[0]))]


def merge(sketch: Sketch, *nodes: Node) -> Nodes:
    """The sum of like plates of sizes K and L, on the same shared wires, is one of size K + L.

    Nothing else may read them, and a random one must be added once: its copy is not a new draw.
    """
    root, plates = nodes[-1], [node for node in nodes if not is_add(node.kind)]
    if not (is_add(root.kind) and plates and sketch.wanted == root.outs):
        return None
    runs, like = sketch.opened(plates[0]), sketch.frames.of(plates[0].kind)
    if not (runs and like and runs.gives_urns and len(runs.gives) == 1) or runs.reads:
        return None
    if any(wire >= len(sketch.piece.inputs) for wire in plates[0].ins):
        return None
    urns = added_urns(nodes, root.outs[0])
    size: SizeLike = 0
    for plate in plates:
        frame, times = sketch.frames.of(plate.kind), urns.count(plate.outs[0]) if plate.outs else 0
        if (
            frame is None
            or frame.size is None
            or (frame[1:], plate.ins) != (like[1:], plates[0].ins)
        ):
            return None
        if times != 1 and not (times and plate.kind.deterministic):
            return None
        size = size + frame.size * times
    gives = sketch.renewed(runs.gives)
    others = [urn for urn in urns if all(plate.outs != (urn,) for plate in plates)]
    merged = sketch.closed(Runs(size, [], runs.nodes, gives))
    base = colours(root.kind.outs[0])
    return merged + sketch.total([gives[0].outer, *others], root.outs[0], base)
