"""The moves for sums of urns. This file is part of what a proof trusts.

The module `moves` says what a move is.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from catprob.core.spaces.sizes import SizeLike, same_size
from catprob.core.types.unification import colours
from catprob.errors import DomainError
from catprob.proofs.markov.nets import Kind, Node
from catprob.proofs.plates.trusted.sketches import Link, Nodes, Runs, Sketch
from catprob.states.multiset_spaces import balls
from catprob.urns.draws import Add
from catprob.urns.plate import Mode, Port


def is_add(kind: Kind) -> bool:
    return isinstance(kind.leaf.box, Add)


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
    return nodes + sketch.totals(runs.gives, parts)


def nest(sketch: Sketch, first: Node, second: Node) -> Nodes:
    """A plate that treats each ball alone can treat each urn before these are poured together."""
    a, read = sketch.opened(first), _only_urn(b := sketch.opened(second))
    if not (a and b and read and b.reads_from(first, second)):
        return None
    if (poured := a.give_on(read.outer)) is None or poured.mode is not Mode.POURED:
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
            return plate + sketch.totals([give], [[link] for link in links])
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
