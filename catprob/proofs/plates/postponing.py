"""Drawing last, where a draw cannot come first. Nothing here is trusted.

No move takes a draw into a sum of different plates, or into urns that are poured together. So what
is done to the drawn balls is done to all balls instead, by the move "draw first" from right to
left. The plate that results can then treat the parts of the sum apart.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from catprob.core.spaces.space import beside
from catprob.core.types.unification import colours
from catprob.proofs.markov.nets import Net, Node, normal
from catprob.proofs.markov.rewrites import Rewrite, filled
from catprob.proofs.plates.normalising import Normaliser, cut_out
from catprob.proofs.plates.trusted import rulebook
from catprob.proofs.plates.trusted.draw_moves import drawn_by, take
from catprob.proofs.plates.trusted.frames import Frames
from catprob.proofs.plates.trusted.sketches import Link, Runs, Sketch
from catprob.proofs.plates.trusted.sum_moves import is_add
from catprob.states.multiset_spaces import balls
from catprob.urns.plate import Mode, Port


def _draws_from_sums(net: Net, frames: Frames) -> Iterator[Sequence[Node]]:
    """Each such draw, with the plate that reads its urn, or with all that follows from its ball."""
    makers = {wire: node for node in net.nodes for wire in node.outs}
    for place, draw in enumerate(net.nodes):
        if len(blocks := drawn_by(draw)) != 1 or (maker := makers.get(draw.ins[0])) is None:
            continue
        frame, mode = frames.of(maker.kind), blocks[0].mode
        poured = frame is not None and [port.mode for port in frame.outs] == [Mode.POURED]
        nodes, wires = [draw], set(draw.outs)
        for node in net.nodes[place + 1 :]:
            if not wires.isdisjoint(node.ins):
                nodes.append(node)
                wires.update(node.outs if mode is None else ())
        if nodes[1:] and (is_add(maker.kind) or (poured and mode is Mode.URN)):
            yield nodes


def _drawn_last(frames: Frames, piece: Net) -> Net | None:
    """A plate and a draw from it, which "draw first" may turn into the piece."""
    sketch, (draw, *rest) = Sketch(frames, piece), piece.nodes
    (block,), (urn,) = drawn_by(draw), draw.ins
    ball = Port(Mode.URN, colours(sketch.types[urn]))
    if block.mode is None:
        result = Port(Mode.URN, beside(sketch.types[w].unrestricted() for w in piece.outputs))
        inside, nodes, results = draw.outs, rest, piece.outputs
    else:
        runs = sketch.opened(rest[0])
        if not runs or rest[1:] or piece.outputs != rest[0].outs or not runs.is_symmetric:
            return None
        if len(runs.reads) != 1 or len(runs.gives) != 1 or runs.reads[0].outer not in draw.outs:
            return None
        inside, nodes, (result, _, results) = runs.reads[0].inner, list(runs.nodes), runs.gives[0]
    if (held := balls(sketch.types[urn])) is None or result.mode is not Mode.URN:
        return None
    if any(wire in draw.outs for node in nodes for wire in node.ins) and block.mode is not None:
        return None
    whole = Link(result, sketch.wire(result.outside(held)), results)
    plate = sketch.closed(Runs(held, [Link(ball, urn, inside)], nodes, [whole]))
    last = take(sketch, block, whole.outer, result.inside)
    return normal(Net(piece.inputs, (*plate, last), last.outs))


def _postponed(normaliser: Normaliser, net: Net) -> list[Rewrite] | None:
    """Two steps that move a draw behind a plate, and that plate into a sum."""
    book = normaliser.book
    for nodes in _draws_from_sums(net, book.frames):
        if not (place := cut_out(net, nodes, book.frames)):
            continue
        other = _drawn_last(book.frames, place[1])
        rule = book.move(rulebook.DRAW, other) if other and len(other.nodes) == 2 else None
        if rule and filled(place[0], rule.rhs) == net:
            later = filled(place[0], rule.lhs)
            for move in (rulebook.DISTRIBUTE, rulebook.NEST):
                if step := normaliser.step(later, move):
                    return [Rewrite(place[0], rule, False), step]
    return None


def drawing_last(normaliser: Normaliser, net: Net) -> tuple[list[Rewrite], Net]:
    """The steps to the normal form in which draws from sums come last, and that form."""
    steps, net = normaliser.steps(net)
    while more := _postponed(normaliser, net):
        rest, net = normaliser.steps(filled(more[-1].context, more[-1].rule.rhs))
        steps += [*more, *rest]
    return steps, net
