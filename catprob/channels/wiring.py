"""A term laid flat: boxes joined by wires, each with one source and any number of readers."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Generator, Hashable, Sequence
from typing import Any, NamedTuple

import attrs

from catprob.channels.box import Args, Box
from catprob.channels.shapes import is_run, width
from catprob.channels.terms import Graph, Leaf, Term, text
from catprob.channels.typing import leaf, named, trampoline
from catprob.errors import SpaceError
from catprob.monads.lifting import drop_back, least_monad
from catprob.values.ket_printer import shorten
from catprob.values.ratio import Weight
from catprob.values.spaces import WIRE, Space


class Node(NamedTuple):
    """`term` is a `Leaf`, unless the wiring was asked to keep some graphs whole."""

    term: Any
    ins: tuple[int, ...]
    outs: tuple[int, ...]


@attrs.frozen(eq=False)
class Wiring:
    """Nodes in the order written, and the space of each wire by its number."""

    nodes: Sequence[Node]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    spaces: Sequence[Space]


def flatten(root: Term, whole: Callable[[Graph], bool] = lambda _: False) -> Wiring:
    """The wiring of a term, generic or not. Graphs for which `whole` holds become single nodes."""
    nodes: list[Node] = []
    spaces: list[Space] = []

    def new_wires(space: Space) -> tuple[int, ...]:
        start = len(spaces)
        if space._known:
            spaces.extend(space.wires)
        else:
            spaces.extend(w for x in space.wires for w in ([WIRE] * width(x) if is_run(x) else [x]))
        return tuple(range(start, len(spaces)))

    def share_out(graph: Graph, buses: Sequence[int], wires: Sequence[int]) -> dict[int, Any]:
        if len(buses) == 1:
            return {buses[0]: tuple(wires)}
        widths = [width(graph.buses[bus]) for bus in buses]
        if sum(widths) != len(wires):
            raise SpaceError(
                f"it is not clear how {shorten(text(graph))} shares out {len(wires)} wires: "
                "fix the types of its parts with .on(space)"
            )
        rest = iter(wires)
        return {bus: tuple(itertools.islice(rest, n)) for bus, n in zip(buses, widths, strict=True)}

    def walk(graph: Graph, ins: tuple[int, ...]) -> Generator[Any, Any, tuple[int, ...]]:
        carried = share_out(graph, graph.ins, ins)
        for term, in_buses, out_buses in graph.steps:
            if len(in_buses) == 1:
                ins = carried[in_buses[0]]
            else:
                ins = tuple([wire for bus in in_buses for wire in carried[bus]])
            if isinstance(term, Leaf) or whole(term):
                outs = new_wires(term.cod)
                nodes.append(Node(term, ins, outs))
            else:
                outs = yield walk(term, ins)
            carried.update(share_out(graph, out_buses, outs))
        return tuple([wire for bus in graph.outs for wire in carried[bus]])

    inputs = new_wires(root.dom)
    return Wiring(nodes, inputs, trampoline(walk(named(root, ""), inputs)), spaces)


def pruned(wiring: Wiring) -> Wiring:
    """Drop the boxes that no output depends on. That is sound in an affine monad."""
    used, nodes = set(wiring.outputs), []
    for node in reversed(wiring.nodes):
        kept = [i for i, wire in enumerate(node.outs) if wire in used]
        if not kept and node.term.box.total:
            continue
        if len(kept) < len(node.outs) and (box := node.term.box.keeping(kept)):
            node = Node(leaf(box), node.ins, tuple(node.outs[i] for i in kept))
        used.update(node.ins)
        nodes.append(node)
    return attrs.evolve(wiring, nodes=nodes[::-1])


class Integrated(Box):
    """A box that gives a law, followed by the only reader of its point.

    The reader integrates itself against the law by asking for moments, so the point never has to
    exist as a polynomial.
    """

    def __init__(self, source: Leaf, reader: Leaf) -> None:
        self.source, self.reader = source, reader
        self.name, self.dom, self.cod = reader.box.name, source.dom, reader.cod
        self.monad = drop_back(least_monad(source.monad, reader.monad), reader.cod)

    def identity(self) -> Hashable:
        return self.source.box.identity(), self.reader.box.identity()

    def run(self, args: Args, cod: Space) -> Any:
        return self.reader.box.push(self.source.box.run(args, self.reader.dom), cod)

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        return self.reader.box.push_weight(self.source.box.run(args, self.reader.dom), outcome, cod)


def fused(wiring: Wiring) -> Wiring:
    """Join each box that gives a law with its reader, where it has just one that takes laws."""
    if not any(node.term.box.gives_laws for node in wiring.nodes):
        return wiring
    readers = Counter([*wiring.outputs, *(wire for node in wiring.nodes for wire in node.ins)])
    sources: dict[int, int] = {}
    nodes: dict[int, Node] = {}
    for i, node in enumerate(wiring.nodes):
        box = node.term.box
        if box.gives_laws and readers[node.outs[0]] == 1:
            sources[node.outs[0]] = i
        elif box.takes_laws and node.ins[0] in sources and not node.term.dom.finite:
            source = nodes.pop(sources[node.ins[0]])
            node = Node(leaf(Integrated(source.term, node.term)), source.ins, node.outs)
        nodes[i] = node
    return attrs.evolve(wiring, nodes=list(nodes.values()))


def depth_first(wiring: Wiring) -> Wiring:
    """Reorder so that wires are read soon after they are made. That needs a commutative monad."""
    makers = {wire: i for i, node in enumerate(wiring.nodes) for wire in node.outs}
    read = {makers.get(wire) for node in wiring.nodes for wire in node.ins}
    stack = [(i, False) for i in reversed(range(len(wiring.nodes))) if i not in read]
    seen, nodes = set(), []
    while stack:
        i, ready = stack.pop()
        if ready:
            nodes.append(wiring.nodes[i])
        elif i not in seen:
            seen.add(i)
            stack.append((i, True))
            stack += [(makers[w], False) for w in reversed(wiring.nodes[i].ins) if w in makers]
    return attrs.evolve(wiring, nodes=nodes)
