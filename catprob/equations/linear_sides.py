"""The sides of an equation as linear functions of the weights of one unknown channel.

A side that runs the unknown once is a sum over the input x and the output y of that run, in which
each term has the weight of y at x as a factor. To find the other factors, the unknown is replaced
by a box that picks y uniformly and also reports (x, y) on a new output wire. One ordinary
evaluation then gives them all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.rings import Rational
from catprob.algebra.table import ListedKeys, Table
from catprob.algebra.variables import blocks_of
from catprob.channels.matrix_box import MatrixBox
from catprob.channels.mixtures import Mixture
from catprob.core.box import Args, Box
from catprob.core.messages import brief, shorten
from catprob.core.semantics import Semantics
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Graph, Label, Step, Term, all_leaves
from catprob.core.types.inference import finished, leaf
from catprob.core.types.widening import fitted
from catprob.core.wiring import Node, Wiring, flatten
from catprob.errors import UndecidableError
from catprob.probability.backends import backend
from catprob.states.measures.normal_form import bound_in
from catprob.states.user_functions import evaluating

LinearForm: TypeAlias = dict[int | None, Rational]
"""A factor for each entry of the unknown matrix, counted row by row, and under None a constant."""


class _Summand(NamedTuple):
    """A share of a side. If it runs the unknown, its last output is the number of the entry."""

    share: Weight
    term: Term
    runs_unknown: bool


def _term(wiring: Wiring, place: int, node: Node) -> Term:
    """The diagram of a wiring, with another node at this place."""
    steps = [Step(*(node if i == place else old)) for i, old in enumerate(wiring.nodes)]
    return Graph(Label("diagram", "a side"), wiring.spaces, wiring.inputs, wiring.outputs, steps)


def _reporting(unknown: Box) -> MatrixBox:
    """The box that picks an output uniformly, and gives the number of that entry beside it."""
    dom, cod, rows = unknown.dom, unknown.cod, {}
    both = cod * Fin(dom.size * cod.size)
    for i, x in enumerate(dom.listing):
        entries = enumerate(cod.listing, i * cod.size)
        keys = ListedKeys(both.pack((*cod.unpack(y), number)) for number, y in entries)
        rows[x] = Table(keys, [1] * cod.size, cod.size)
    assert isinstance(unknown.monad, Semantics)
    return MatrixBox(rows, dom, both, unknown.monad, unknown.name)


def occurs(unknown: Box, term: Term) -> bool:
    """Whether this very box stands anywhere in the term."""
    return any(part.box is unknown for part in all_leaves(term))


def _not_linear(side: Term, unknown: Box, reason: str) -> UndecidableError:
    return UndecidableError(
        f"solve needs an equation that is linear in {unknown.name}, but {shorten(text(side))} "
        f"{reason}: let each side run {unknown.name} at most once, and directly"
    )


def _summands(side: Term, unknown: Box) -> Iterator[_Summand]:
    """The side as a sum, in which each mixture that holds the unknown is multiplied out."""
    pending: list[tuple[Weight, Term]] = [(1, side)]
    while pending:
        share, term = pending.pop()
        wiring = flatten(term)
        places = [i for i, node in enumerate(wiring.nodes) if occurs(unknown, node.term)]
        if not places:
            yield _Summand(share, term, False)
            continue
        if len(places) > 1:
            raise _not_linear(side, unknown, f"runs it {len(places)} times")
        node = wiring.nodes[place := places[0]]
        if node.box is unknown:
            box, wire = _reporting(unknown), len(wiring.spaces)
            spaces, outputs = [*wiring.spaces, box.cod.wires[-1]], (*wiring.outputs, wire)
            wider = attrs.evolve(wiring, spaces=spaces, outputs=outputs)
            reported = _term(wider, place, Node(leaf(box), node.ins, (*node.outs, wire)))
            yield _Summand(share * unknown.cod.size, reported, True)
        elif isinstance(node.box, Mixture):
            for weight, part in zip(node.box.weights, node.box.parts, strict=True):
                chosen = node._replace(term=finished(fitted(part, node.term.dom, node.cod)))
                pending += [(share * weight, _term(wiring, place, chosen))] if weight else []
        else:
            raise _not_linear(side, unknown, f"has it inside {shorten(text(node.term))}")


class LinearSide:
    """One side, in which the box `unknown` marks the place of the unknown channel."""

    def __init__(self, term: Term, unknown: Box, cod: Space, monad: Semantics) -> None:
        self.term, self.cod, self.monad = term, cod, monad
        self._summands = [
            (part, backend(monad).program(part.term)) for part in _summands(term, unknown)
        ]

    def at_each(self, inputs: Sequence[Args]) -> list[dict[Any, LinearForm]]:
        """For each input, the weight of each outcome as a linear form."""
        rows: list[dict[Any, LinearForm]] = [defaultdict(dict) for _ in inputs]
        with evaluating():
            for summand, program in self._summands:
                for forms, value in zip(rows, program.at_each(inputs), strict=True):
                    for key, weight in backend(self.monad).row_of(value, program.cod).items():
                        outputs, entry = program.cod.unpack(key), None
                        if summand.runs_unknown:
                            outputs, entry = outputs[:-1], outputs[-1]
                        form = forms[self._outcome(outputs)]
                        form[entry] = form.get(entry, 0) + self._number(summand.share * weight)
        return rows

    def _outcome(self, outputs: Args) -> Any:
        if not self.cod.continuous:
            return self.cod.pack(outputs)
        if bound_in(outputs):
            raise UndecidableError(
                f"{shorten(text(self.term))} gives a continuous state, and solve compares finitely "
                "many weights: put a draw such as mn[2] after each side"
            )
        if blocks_of(outputs):
            raise self._not_rational("outcome", self.cod.pack(outputs))
        return self.cod.read(self.cod.pack(outputs))

    def _number(self, weight: Weight) -> Rational:
        if isinstance(weight, Ratio):
            raise self._not_rational("weight", weight)
        return weight

    def _not_rational(self, what: str, value: object) -> UndecidableError:
        return UndecidableError(
            f"solve needs rational numbers, but {shorten(text(self.term))} leads to the {what} "
            f"{brief(value)}: give its symbols values with equation.subs"
        )
