"""Reading a deterministic channel between two sets of colours as functions on urns and points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

from catprob.algebra.declared.linear_forms import Recolouring
from catprob.algebra.formal_sums import raw_items
from catprob.channels.abstract import AbstractBox
from catprob.channels.channel import of_term
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Leaf, Term
from catprob.core.wiring import Wiring, flatten
from catprob.equations.checking import Equation
from catprob.equations.sides import unify
from catprob.errors import CatProbError
from catprob.probability.monads import D, S
from catprob.proofs.counting.trusted.slots import Slots
from catprob.urns.base import facts_of
from catprob.urns.functors import Lifted

_MOST_COLOURS = 5000


def _table(term: Term) -> tuple[Hashable, ...] | None:
    """The value at each input of a small concrete term, if it has just one at each."""
    dom = term.dom.unrestricted()
    if term.symbolic or term.monad not in (None, D, S) or not (dom.finite and term.cod.finite):
        return None
    if dom.size > _MOST_COLOURS or term.dom != dom:
        return None
    try:
        rows = [of_term(term).at(*dom.unpack(x)) for x in dom]
    except CatProbError:
        return None
    values = [[y for y, w in raw_items(row) if w] for row in rows]
    certain = all(len(ys) == 1 and not row.assumed for ys, row in zip(values, rows, strict=True))
    return tuple(ys[0] for ys in values) if certain else None


def _is_total_function(leaf: Leaf) -> bool:
    box = leaf.box
    if isinstance(box, Lifted) and leaf.monad is None:
        (inner,) = box.inner_at(leaf.dom, leaf.cod)
        nodes = flatten(inner).nodes
        return all(node.term.monad is None and _is_total_function(node.term) for node in nodes)
    if isinstance(box, AbstractBox) or facts_of(box).at_all_sizes:
        return leaf.monad is None and box.total and box.dom.unrestricted() == box.dom
    return _table(leaf) is not None


def shown_onto(hypothesis: Equation) -> AbstractBox | None:
    """The abstract function d, if the hypothesis says that d after something is the identity."""
    terms = unify(hypothesis.sides, None)[0]
    wirings = [flatten(term) for term in terms if term.known and hypothesis.almost_surely is None]
    if any(not wiring.nodes and wiring.outputs == wiring.inputs for wiring in wirings):
        for wiring in wirings:
            for node in (node for node in wiring.nodes if node.outs == wiring.outputs):
                box = node.box
                if isinstance(box, AbstractBox) and box.monad is None and box.cod == wiring.dom:
                    return box
    return None


class Functions:
    """The functions of one claim. Those that are written alike, or have one table, are one.

    `onto` are the abstract functions that miss no colour.
    """

    def __init__(self, slots: Slots, onto: Sequence[AbstractBox] = ()) -> None:
        self.slots, self.onto = slots, {box.identity() for box in onto}
        self.known: dict[Hashable, Recolouring] = {}
        self.terms: dict[Recolouring, Term] = {}
        """How each was first written."""

    def of(self, term: Term, source: Space, target: Space) -> Sequence[Recolouring] | None:
        """The functions that the term applies in turn, or None if it may not be a function."""
        if not term.known or term.dom != source:
            return None
        wiring = flatten(term)
        if len(wiring.nodes) != 1 and (stages := self._stages(wiring, source, target)):
            leaves = (node.term for node in wiring.nodes)
            parts = list(map(self._function, leaves, stages, stages[1:]))
            if all(parts):
                return [part for part in parts if part]
        whole = self._function(term, source, target)
        return None if whole is None else [whole]

    def _stages(self, wiring: Wiring, source: Space, target: Space) -> list[Space]:
        """If its boxes form a line through the claim's sets of colours, then those sets."""
        wires, stages = wiring.inputs, [source]
        for leaf, ins, outs in wiring.nodes:
            if ins != wires or leaf.dom != stages[-1] or leaf.cod not in self.slots.palettes:
                return []
            wires, stages = outs, [*stages, leaf.cod]
        return stages if wires == wiring.outputs and stages[-1] == target else []

    def _function(self, term: Term, source: Space, target: Space) -> Recolouring | None:
        wiring = flatten(term)
        meaning: Hashable
        if not target.variables and (table := _table(term)) is not None:
            meaning, onto = (source.fingerprint, table), len(set(table)) == target.size
        elif all(_is_total_function(node.term) for node in wiring.nodes):
            meaning = tuple((node.term.key, node.ins) for node in wiring.nodes), wiring.outputs
            onto = self._is_onto(wiring, target)
        else:
            return None
        ends = self.slots.colours(source), self.slots.colours(target)
        new = Recolouring(len(self.known), text(term), *ends, onto)
        function = self.known.setdefault((meaning, ends), new)
        self.terms.setdefault(function, term)
        return function

    def _is_onto(self, wiring: Wiring, target: Space) -> bool:
        """It is so if no wire is copied, and each box reaches all that its reader takes."""

        def reaches_all(leaf: Leaf) -> bool:
            if isinstance(leaf.box, AbstractBox):
                return leaf.box.identity() in self.onto and leaf.dom == leaf.box.dom
            return (table := _table(leaf)) is not None and len(set(table)) == leaf.cod.size

        reads = Counter([*wiring.outputs, *(wire for node in wiring.nodes for wire in node.ins)])
        ends = [(node.ins, node.term.dom) for node in wiring.nodes] + [(wiring.outputs, target)]
        return (
            all(count == 1 for count in reads.values())
            and all(tuple(wiring.spaces[w] for w in wires) == space.wires for wires, space in ends)
            and all(reaches_all(node.term) for node in wiring.nodes)
        )
