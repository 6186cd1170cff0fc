"""Changes to a wiring that keep its meaning and make it cheaper to evaluate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Hashable
from typing import Any

import attrs

from catprob.algebra.ratio import Weight
from catprob.evaluation.reachability import needed_nodes
from catprob.syntax.box import Args, Box
from catprob.syntax.inference import leaf
from catprob.syntax.terms import Leaf
from catprob.syntax.wiring import Node, Wiring
from catprob.values.effects import least_monad
from catprob.values.space import Space


def _matters_unread(node: Node) -> bool:
    """Whether a box can fail or lose weight, so that it counts even if nothing reads it."""
    box = node.box
    return not (box.total and (box.monad is None or box.monad.affine))


def _narrowed(node: Node, read: Container[int]) -> Node:
    """The node without its unread outputs, if its box has a cheaper form without them."""
    kept = [i for i, wire in enumerate(node.outs) if wire in read]
    if len(kept) < len(node.outs) and (box := node.box.keeping(kept)):
        return Node(leaf(box), node.ins, tuple(node.outs[i] for i in kept))
    return node


def pruned(wiring: Wiring) -> Wiring:
    """Drop the boxes that no output depends on, if they are in an affine monad or in none."""
    nodes = needed_nodes(wiring.nodes, wiring.outputs, _matters_unread)
    read = {*wiring.outputs, *(wire for node in nodes for wire in node.ins)}
    nodes = [node if read.issuperset(node.outs) else _narrowed(node, read) for node in nodes]
    return attrs.evolve(wiring, nodes=nodes)


class Integrated(Box):
    """A box that gives a law, followed by the only reader of its point.

    The reader integrates itself against the law by asking for moments, so the point never has to
    exist as a polynomial.
    """

    def __init__(self, source: Leaf, reader: Leaf) -> None:
        self.source, self.reader = source, reader
        self.name, self.dom, self.cod = reader.box.name, source.dom, reader.cod
        monad = least_monad(source.monad, reader.monad)
        self.monad = monad and monad.for_outputs(reader.cod)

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
