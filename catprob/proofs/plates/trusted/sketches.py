"""Taking plates apart, and putting them together. This file is part of what a proof trusts.

A move writes the right side of its rule as a sketch. In a sketch no two wires have one number, so
a box inside a plate reads a shared wire by its number outside, and boxes can change plates as they
are.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from catprob.core.spaces.sizes import SizeLike, same_size
from catprob.core.spaces.space import Space
from catprob.core.types.unification import colours
from catprob.proofs.markov.nets import Kind, Net, Node, normal, output_types
from catprob.proofs.plates.trusted.frames import Frame, Frames
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.draws import Add
from catprob.urns.plate import Mode, Port
from catprob.urns.sequences import Accumulate

Wires: TypeAlias = tuple[int, ...]
Nodes: TypeAlias = Sequence[Node] | None
"""What a move answers: the nodes that replace a piece, or None if it does not apply."""


class Link(NamedTuple):
    """A port of a plate, with its wire outside and its wires in one run."""

    port: Port
    outer: int
    inner: Wires

    @property
    def mode(self) -> Mode:
        return self.port.mode


class Runs(NamedTuple):
    """A plate taken apart. `reads` are the inputs that differ from run to run."""

    size: SizeLike | None
    reads: Sequence[Link]
    nodes: Sequence[Node]
    gives: Sequence[Link]

    @property
    def gives_urns(self) -> bool:
        return all(give.mode in (Mode.URN, Mode.POURED) for give in self.gives)

    @property
    def is_symmetric(self) -> bool:
        """Whether no port shows the order of the runs, so that they can be permuted at will."""
        return self.gives_urns and all(read.mode is Mode.URN for read in self.reads)

    def give_on(self, wire: int) -> Link | None:
        """The output on this outer wire."""
        return next((give for give in self.gives if give.outer == wire), None)

    def reads_from(self, maker: Node, own: Node) -> list[Link]:
        """What the runs of the node `own` read from `maker`. It is [] if any of that is shared."""
        reads = [read for read in self.reads if read.outer in maker.outs]
        return reads if len(reads) == sum(wire in maker.outs for wire in own.ins) else []


def _grouped(wires: Iterable[int], ports: Iterable[Port]) -> list[Wires]:
    rest = iter(wires)
    return [tuple(itertools.islice(rest, len(port.inside.wires))) for port in ports]


class Sketch:
    """The wires of a net that is to replace `piece`. `wanted` are those that the rest reads."""

    def __init__(self, frames: Frames, piece: Net) -> None:
        self.frames, self.piece, self.wanted = frames, piece, piece.outputs
        self.types = piece.types()
        self._fresh = itertools.count(max(self.types, default=0) + 1)
        self._same: dict[int, int] = {}

    def wire(self, space: Space) -> int:
        """A new wire."""
        self.types[wire := next(self._fresh)] = space
        return wire

    def type_of(self, wire: int) -> Space:
        """The space of the wire that now stands for this one."""
        return self.types[self._now([wire])[0]]

    def join(self, old: Sequence[int], new: Sequence[int]) -> None:
        """Let all that reads the old wires read the new ones."""
        self._same.update(zip(old, new, strict=True))

    def _now(self, wires: Iterable[int]) -> Wires:
        def latest(wire: int) -> int:
            while wire in self._same:
                wire = self._same[wire]
            return wire

        return tuple(map(latest, wires))

    def _rewired(self, nodes: Iterable[Node]) -> tuple[Node, ...]:
        return tuple(Node(kind, self._now(ins), outs) for kind, ins, outs in nodes)

    def node(self, kind: Kind, ins: Sequence[int]) -> Node:
        """A box on these wires, with new wires for its outputs."""
        outs = output_types(kind, [self.types[wire] for wire in ins])
        return Node(kind, tuple(ins), tuple(map(self.wire, outs)))

    def net(self, nodes: Iterable[Node]) -> Net:
        """The normal form of these nodes, between the inputs and the outputs of the piece."""
        return normal(Net(self.piece.inputs, self._rewired(nodes), self._now(self.wanted)))

    def opened(self, node: Node) -> Runs | None:
        """The plate that a node is, if it is one. Each call gives new inner wires."""
        if (frame := self.frames.of(node.kind)) is None:
            return None
        reads, wires, nodes = [], [], []
        for port, outer in zip(frame.ins, node.ins, strict=True):
            if port.mode is Mode.SHARED:
                wires.append(outer)
            else:
                reads.append(Link(port, outer, tuple(map(self.wire, port.inside.wires))))
                wires += reads[-1].inner
        new = dict(enumerate(wires))
        for kind, ins, outs in frame.body.nodes:
            nodes.append(self.node(kind, [new[wire] for wire in ins]))
            new.update(zip(outs, nodes[-1].outs, strict=True))
        results = _grouped([new[wire] for wire in frame.body.outputs], frame.outs)
        return Runs(frame.size, reads, nodes, list(map(Link, frame.outs, node.outs, results)))

    def renewed(self, gives: Iterable[Link]) -> list[Link]:
        """The same outputs on new wires, whose types `closed` settles."""
        return [give._replace(outer=self.wire(self.types[give.outer])) for give in gives]

    def closed(self, runs: Runs) -> list[Node]:
        """Nodes that do what the runs do. The last is a plate, unless there are no runs.

        A total function of shared wires is the same in every run, so it stands before the plate.
        """
        size = runs.size
        if size is None:
            (read,) = runs.reads
            size = balls(self.type_of(read.outer))
        if same_size(size, 0):
            empty = (self.total([], g.outer, colours(g.port.outside(0))) for g in runs.gives)
            return list(itertools.chain(*empty))
        reads, gives = self._distinct_reads(runs.reads), self._distinct_gives(runs.gives)
        varying = {wire for read in reads for wire in read.inner}
        before, inside = [], []
        for node in self._rewired(runs.nodes):
            if node.kind.deterministic and node.kind.droppable and varying.isdisjoint(node.ins):
                before.append(node)
            else:
                inside.append(node)
                varying.update(node.outs)
        results = tuple(wire for give in gives for wire in give.inner)
        shared = {*results, *(wire for node in inside for wire in node.ins)} - varying
        reads += [Link(Port(Mode.SHARED, self.types[w]), w, (w,)) for w in sorted(shared)]
        reads, body = self._body(reads, Net((), tuple(inside), results), keep=size is None)
        ins, outs = (tuple(link.port for link in links) for links in (reads, gives))
        kind = self.frames.kind(Frame(size, ins, body, outs))
        plate = Node(kind, *(tuple(link.outer for link in links) for links in (reads, gives)))
        self.types.update(zip(plate.outs, kind.outs, strict=True))
        return [*before, plate]

    def _distinct_reads(self, reads: Iterable[Link]) -> list[Link]:
        """A sequence that is read twice gives the same entry. An urn is put in two orders."""
        kept: dict[object, Link] = {}
        for read in reads:
            read = read._replace(outer=self._now([read.outer])[0])
            key = read.outer if read.mode is Mode.SEQUENCE else object()
            if kept.setdefault(key, read) is not read:
                self.join(read.inner, kept[key].inner)
        return list(kept.values())

    def _distinct_gives(self, gives: Iterable[Link]) -> list[Link]:
        kept: dict[tuple[Port, Wires], Link] = {}
        for give in gives:
            give = give._replace(inner=self._now(give.inner))
            if (first := kept.setdefault((give.port, give.inner), give)) is not give:
                self.join([give.outer], [first.outer])
        return list(kept.values())

    def _body(self, reads: list[Link], inside: Net, keep: bool) -> tuple[list[Link], Net]:
        """The inputs that a run uses, in the order of their first use, and its normal form.

        With `keep`, an urn stays even if it is unused, since it says how many runs there are.
        """
        draft = inside.reading({wire: self.types[wire] for read in reads for wire in read.inner})
        uses = [*(wire for node in draft.nodes for wire in node.ins), *draft.outputs]
        groups = _grouped(itertools.count(), [read.port for read in reads])
        firsts = [min((uses.index(w) for w in group if w in uses), default=-1) for group in groups]
        order = [
            place
            for place in sorted(range(len(reads)), key=firsts.__getitem__)
            if firsts[place] >= 0 or (keep and reads[place].mode is Mode.URN)
        ]
        body = draft.reading({w: draft.inputs[w] for place in order for w in groups[place]})
        return [reads[place] for place in order], body

    def total(self, urns: Sequence[int], result: int, base: Space) -> list[Node]:
        """Nodes that add up these urns from left to right. Their sum replaces `result`."""
        nodes = []
        if not urns:
            nodes.append(self.node(self.frames.box(Accumulate(0), [], [Multisets(base, 0)]), []))
        so_far = urns[0] if urns else nodes[0].outs[0]
        for urn in urns[1:]:
            a, b = balls(self.type_of(so_far)), balls(self.type_of(urn))
            whole = Multisets(base, None if a is None or b is None else a + b)
            kind = self.frames.box(Add(), [Multisets(base, a), Multisets(base, b)], [whole])
            nodes.append(self.node(kind, [so_far, urn]))
            (so_far,) = nodes[-1].outs
        self.join([result], [so_far])
        return nodes

    def totals(self, gives: Sequence[Link], parts: Sequence[Sequence[Link]]) -> list[Node]:
        """Nodes that make each output the sum of the like outputs of the parts."""
        nodes = []
        for give, like in zip(gives, zip(*parts, strict=True), strict=True):
            base = colours(self.types[give.outer])
            nodes += self.total([link.outer for link in like], give.outer, base)
        return nodes
