"""Joining a box with the observer of its outputs, for diagrams in `Subdistribution`.

If a value is drawn only to be observed, and few values can pass, then only their weights matter:
the likelihood. A formula often gives those without the rest of the row, which may be huge.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from catprob.algebra.ratio import Weight, total
from catprob.algebra.table import Table
from catprob.core.box import Args, Box
from catprob.core.spaces.space import I, Space
from catprob.core.terms import Graph, Label, Leaf, Step, Term
from catprob.core.types.inference import leaf
from catprob.core.wiring import Node, flatten
from catprob.probability.evaluation.integration import fused
from catprob.probability.evaluation.rows import entry_at
from catprob.probability.evaluation.shortcuts import PassesFew


class Likelihood(Box):
    """A box, followed by an observer that alone reads its outputs and lets only a few pass."""

    cod = I

    def __init__(self, source: Leaf, observer: Leaf, few: Sequence[tuple[Any, Weight]]) -> None:
        self.source, self.observer, self.few = source, observer, few
        self.name, self.dom, self.monad = source.box.name, source.dom, observer.box.monad

    def identity(self) -> Hashable:
        return self.source.key, self.observer.key

    def run(self, args: Args, cod: Space) -> Table:
        weights = (w * entry_at(self.source, args, y).get(y) for y, w in self.few)
        return Table.of([((), total(weights))])


def with_likelihoods(term: Term) -> Term:
    """The same diagram, with each such pair of boxes joined into one."""
    if term.variables or not term.known:
        return term
    wiring = fused(flatten(term))
    readers = Counter([*wiring.outputs, *(wire for node in wiring.nodes for wire in node.ins)])
    makers = {node.outs: i for i, node in enumerate(wiring.nodes) if node.outs and node.box.monad}
    nodes = dict(enumerate(wiring.nodes))
    for i, node in enumerate(wiring.nodes):
        if node.outs or node.ins not in makers or any(readers[wire] > 1 for wire in node.ins):
            continue
        source, box = nodes[makers[node.ins]], node.box
        space = source.term.cod
        if isinstance(box, PassesFew) and not space.continuous and (few := box.passing(space)):
            del nodes[makers[node.ins]]
            nodes[i] = Node(leaf(Likelihood(source.term, node.term, few)), source.ins, ())
    if len(nodes) == len(wiring.nodes):
        return term
    steps = [Step(*node) for node in nodes.values()]
    return Graph(Label("diagram", "a model"), wiring.spaces, wiring.inputs, wiring.outputs, steps)
