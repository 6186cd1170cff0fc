"""Joining a box that gives a law with the one box that reads its point, so that they run as one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any, cast

import attrs

from catprob.algebra.ratio import Weight
from catprob.core.box import Args
from catprob.core.effects import least_monad
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf
from catprob.core.types.inference import leaf
from catprob.core.wiring import Node, Wiring
from catprob.probability.evaluation.shortcuts import GivesLaws, HasWeights, TakesLaws


class Integrated(HasWeights):
    """A box that gives a law, followed by the only reader of its point.

    The reader integrates itself against the law by asking for moments, so the point never has to
    exist as a polynomial.
    """

    def __init__(self, source: Leaf, reader: Leaf) -> None:
        self.source, self.reader = source, reader
        self.integrator = cast(TakesLaws, reader.box)
        self.name, self.dom, self.cod = reader.box.name, source.dom, reader.cod
        monad = least_monad(source.monad, reader.monad)
        self.monad = monad and monad.for_outputs(reader.cod)

    def identity(self) -> Hashable:
        return self.source.box.identity(), self.reader.box.identity()

    def run(self, args: Args, cod: Space) -> Any:
        return self.integrator.push(self.source.box.run(args, self.reader.dom), cod)

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        return self.integrator.push_weight(self.source.box.run(args, self.reader.dom), outcome, cod)


def _takes_laws(node: Node) -> bool:
    return isinstance(node.box, TakesLaws) and node.box.takes_laws and not node.term.dom.finite


def fused(wiring: Wiring) -> Wiring:
    """Join each box that gives a law with its reader, where it has just one that takes laws."""
    if not any(isinstance(node.box, GivesLaws) for node in wiring.nodes):
        return wiring
    readers = Counter([*wiring.outputs, *(wire for node in wiring.nodes for wire in node.ins)])
    sources: dict[int, int] = {}
    nodes: dict[int, Node] = {}
    for i, node in enumerate(wiring.nodes):
        box = node.term.box
        if isinstance(box, GivesLaws) and box.gives_laws and readers[node.outs[0]] == 1:
            sources[node.outs[0]] = i
        elif _takes_laws(node) and node.ins[0] in sources:
            source = nodes.pop(sources[node.ins[0]])
            node = Node(leaf(Integrated(source.term, node.term)), source.ins, node.outs)
        nodes[i] = node
    return attrs.evolve(wiring, nodes=list(nodes.values()))
