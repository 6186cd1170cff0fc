"""The search for the normal form: where each move applies. Nothing here is trusted.

It cuts a few nodes out of a net, and asks the rulebook whether a move changes them.
"""

from __future__ import annotations

import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

from catprob import _limits
from catprob.core.spaces.sizes import same_size
from catprob.proofs.claims import StuckError
from catprob.proofs.markov.nets import Kind, Net, Node
from catprob.proofs.markov.rewrites import Context, Rewrite, Rule, filled
from catprob.proofs.plates.trusted import rulebook
from catprob.proofs.plates.trusted.frames import Frames
from catprob.proofs.plates.trusted.rulebook import PlateMove, Rulebook
from catprob.proofs.plates.trusted.sum_moves import added_urns, is_add
from catprob.urns.ports import Mode
from catprob.urns.sequences import Accumulate

_BOXES_A_STEP = 200
"""Cutting a piece out of so many boxes costs one step of `limits(search=)`."""

Shape: TypeAlias = tuple[int, list[int]]
Pieces: TypeAlias = Callable[[Net, Frames], Iterable[Sequence[Node]]]


def layers(net: Net, frames: Frames) -> Iterator[Net]:
    """The net, and the inner diagrams of its plates at any depth."""
    yield net
    for node in net.nodes:
        if frame := frames.of(node.kind):
            yield from layers(frame.body, frames)


def _shapes(net: Net, inputs: Sequence[Shape], frames: Frames) -> dict[int, Shape]:
    """For each wire, how it is made and from which inputs. The order of ports plays no part."""
    shapes = dict(enumerate(inputs))

    def made(mark: tuple[int, ...], parts: Sequence[Shape]) -> Shape:
        return hash((*mark, *[n for n, _ in parts])), sorted({i for _, some in parts for i in some})

    for kind, ins, outs in net.nodes:
        read = [shapes[wire] for wire in ins]
        if (frame := frames.of(kind)) is None:
            shapes |= {wire: made((kind.number, port), read) for port, wire in enumerate(outs)}
            continue
        size = zlib.crc32(repr(frame.size).encode())
        entering = [s for s, port in zip(read, frame.ins, strict=True) for _ in port.inside.wires]
        results = map(_shapes(frame.body, entering, frames).__getitem__, frame.body.outputs)
        for wire, port in zip(outs, frame.outs, strict=True):
            shapes[wire] = made((size,), [next(results) for _ in port.inside.wires])
    return shapes


def cut_out(net: Net, nodes: Sequence[Node], frames: Frames) -> tuple[Context, Net] | None:
    """A context around these nodes, and the nodes as a net, unless a path leaves and returns.

    The outputs come in the order of their first use, and the inputs in that of their shapes. Moves
    keep to these orders, so equal diagrams get equal normal forms.
    """
    made = dict.fromkeys(wire for node in nodes for wire in node.outs)
    own, later, before, after = set(map(id, nodes)), set(made), [], []
    for node in net.nodes:
        if id(node) in own:
            continue
        if later.isdisjoint(node.ins):
            before.append(node)
        else:
            after.append(node)
            later.update(node.outs)
    read = dict.fromkeys(wire for node in nodes for wire in node.ins if wire not in made)
    if not later.isdisjoint(read):
        return None
    ins = tuple(read)
    if is_add(nodes[-1].kind):
        shapes = _shapes(net, [(0, [wire]) for wire in range(len(net.inputs))], frames)
        ins = tuple(sorted(ins, key=shapes.__getitem__))
    uses = [*(wire for node in after for wire in node.ins), *net.outputs]
    outs = tuple(dict.fromkeys(wire for wire in uses if wire in made))
    number, types = {wire: i for i, wire in enumerate([*ins, *made])}.__getitem__, net.types()
    inner = tuple(Node(kind, tuple(map(number, a)), tuple(map(number, b))) for kind, a, b in nodes)
    piece = Net(tuple(types[wire] for wire in ins), inner, tuple(map(number, outs)))
    return Context(Net(net.inputs, tuple(before), ins), outs, tuple(after), net.outputs), piece


def _uses(net: Net) -> Counter[int]:
    return Counter([*net.outputs, *(wire for node in net.nodes for wire in node.ins)])


def _boxes(net: Net, _: Frames) -> Iterator[Sequence[Node]]:
    return ([node] for node in net.nodes)


def _plates(net: Net, frames: Frames) -> Iterator[Sequence[Node]]:
    return ([node] for node in net.nodes if frames.of(node.kind))


def _neighbours(net: Net, frames: Frames) -> Iterator[Sequence[Node]]:
    """Each plate or sum with a box that reads it, other than `add`."""
    for place, first in enumerate(net.nodes):
        if frames.of(first.kind) or is_add(first.kind):
            readers = (n for n in net.nodes[place + 1 :] if not set(first.outs).isdisjoint(n.ins))
            yield from ([first, reader] for reader in readers if not is_add(reader.kind))


def _after_counting(pieces: Pieces) -> Pieces:
    """The pieces that do not start with `acc`, which stays in front of the plates that read it."""
    return lambda net, frames: (
        nodes for nodes in pieces(net, frames) if not isinstance(nodes[0].kind.leaf.box, Accumulate)
    )


def _single_runs(net: Net, frames: Frames, alone: bool) -> Iterator[Node]:
    """The plates of one run that give just one counted result or, without `alone`, the others."""
    for node in net.nodes:
        frame = frames.of(node.kind)
        if (
            frame
            and same_size(frame.size, 1)
            and alone == ([m for m, _ in frame.outs] == [Mode.URN])
        ):
            yield node


def _to_unroll(net: Net, frames: Frames) -> Iterator[Sequence[Node]]:
    return ([node] for node in _single_runs(net, frames, alone=False))


def _to_roll(net: Net, frames: Frames) -> Iterator[Sequence[Node]]:
    """Each single run, after the boxes that only it reads, if one of those is random."""
    uses = _uses(net)
    for plate in _single_runs(net, frames, alone=True):
        nodes, reads = [plate], Counter(plate.ins)
        for node in reversed(net.nodes):
            if any(reads[w] for w in node.outs) and all(reads[w] == uses[w] for w in node.outs):
                nodes.insert(0, node)
                reads.update(node.ins)
        if not all(node.kind.deterministic for node in nodes[:-1]):
            yield nodes


def _sums(net: Net, _: Frames) -> Iterator[Sequence[Node]]:
    """Each `add` with the tree of others below it, the outermost first."""
    adds, uses = [node for node in net.nodes if is_add(node.kind)], _uses(net)
    inner = Counter(wire for node in adds for wire in node.ins)
    for root in (node for node in reversed(adds) if uses[node.outs[0]] > inner[node.outs[0]]):
        tree, wires = [root], set(root.ins)
        for node in reversed(adds):
            if node.outs[0] in wires:
                tree.insert(0, node)
                wires.update(node.ins)
        yield tree


def _like_plates(net: Net, frames: Frames) -> Iterator[Sequence[Node]]:
    """Each sum, after some of its plates that differ only in size."""
    for tree in _sums(net, frames):
        urns = added_urns(tree, tree[-1].outs[0])
        groups: dict[Hashable, list[Node]] = defaultdict(list)
        for node in net.nodes:
            if (frame := frames.of(node.kind)) and len(node.outs) == 1:
                groups[frame[1:], node.ins] += [node] * urns.count(node.outs[0])
        yield from ([*dict.fromkeys(like), *tree] for like in groups.values() if len(like) > 1)


MOVES: Sequence[tuple[PlateMove, Pieces]] = (
    (rulebook.DEFINE, _boxes),
    (rulebook.COUNT_PARTS, _boxes),
    (rulebook.PLAIN_DRAW, _boxes),
    (rulebook.PASS_ON, _plates),
    (rulebook.SAMPLE, _neighbours),
    (rulebook.CUT, _plates),
    (rulebook.UNROLL, _to_unroll),
    (rulebook.COUNT_FIRST, _after_counting(_plates)),
    (rulebook.DRAW, _neighbours),
    (rulebook.DRAW_IN_RUNS, _neighbours),
    (rulebook.FUSE, _after_counting(_neighbours)),
    (rulebook.SPLIT, _neighbours),
    (rulebook.DISTRIBUTE, _neighbours),
    (rulebook.NEST, _neighbours),
    (rulebook.POUR, _plates),
    (rulebook.ROLL, _to_roll),
    (rulebook.MERGE, _like_plates),
    (rulebook.REORDER, _sums),
)
"""The moves in the order in which they are tried, each with the pieces that it is offered."""


class Normaliser:
    """It remembers where moves have failed, since most of a net outlasts a step."""

    def __init__(self, book: Rulebook) -> None:
        self.book, self._left = book, _BOXES_A_STEP * max(_limits.current().search, 1000)
        self._rules: dict[tuple[PlateMove, Net], Rule | None] = {}
        self._inner: dict[tuple[PlateMove, Kind], Rewrite | None] = {}

    def steps(self, net: Net) -> tuple[list[Rewrite], Net]:
        """The moves that lead to the normal form, and that form."""
        steps: list[Rewrite] = []
        while step := next(filter(None, (self._step(net, *entry) for entry in MOVES)), None):
            steps.append(step)
            net = filled(step.context, step.rule.rhs)
        return steps, net

    def step(self, net: Net, move: PlateMove) -> Rewrite | None:
        """One use of this move, if it applies anywhere."""
        return self._step(net, move, dict(MOVES)[move])

    def _step(self, net: Net, move: PlateMove, pieces: Pieces) -> Rewrite | None:
        for nodes in pieces(net, self.book.frames):
            self._left -= len(net.nodes)
            if self._left < 0:
                raise StuckError("Plates did not reach a normal form within the limit.")
            if place := cut_out(net, nodes, self.book.frames):
                if (key := (move, place[1])) not in self._rules:
                    self._rules[key] = self.book.move(move, place[1])
                if rule := self._rules[key]:
                    return Rewrite(place[0], rule, True)
        for node in net.nodes:
            if (frame := self.book.frames.of(node.kind)) and frame.body.nodes:
                if (move, node.kind) not in self._inner:
                    self._inner[move, node.kind] = self._step(frame.body, move, pieces)
                if (inner := self._inner[move, node.kind]) and (
                    step := self.around(net, node, inner)
                ):
                    return step
        return None

    def around(self, net: Net, plate: Node, step: Rewrite) -> Rewrite | None:
        """A step on the inner diagram of a plate, as a step on the net that holds the plate."""
        rule, place = self.book.inside(plate.kind, step), cut_out(net, [plate], self.book.frames)
        if rule is None or place is None:
            return None
        before = place[0].before._replace(outputs=plate.ins)
        return Rewrite(place[0]._replace(before=before, outs=plate.outs), rule, True)
