"""`observe`: evidence as a box that succeeds with the predicate's weight, and else fails."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from typing import Any

from catprob.algebra.ratio import Weight, settle
from catprob.algebra.table import Table
from catprob.channels.channel import Channel, of_box
from catprob.kets.printer import brief, shorten
from catprob.monads.subdistribution import Subdistribution, require_nonnegative
from catprob.reasoning.predicates import Predicate, as_predicate
from catprob.syntax.box import Args, Box
from catprob.syntax.instances import Instance
from catprob.values.fingerprints import ByIdentity
from catprob.values.holes import RUN, WIRE
from catprob.values.space import I, Space
from catprob.values.state import Evidence


class Observe(Box):
    """It reads its input over the colours of its context, as `state.update` would."""

    cod, monad = I, Subdistribution()

    def __init__(self, predicate: Predicate, name: str | None, latex: str | None) -> None:
        self.predicate, self.given_name = predicate, name
        self.name = "observe" if name is None else str(name)
        self.latex = r"\mathit{observe}" if name is None and latex is None else latex
        self.dom = RUN if predicate.space is None else WIRE ** len(predicate.space.wires)

    def identity(self) -> Hashable:
        return Observe, ByIdentity(self.predicate), self.name

    def fallback_dom(self) -> Space | None:
        return self.predicate.space

    def typed(self, dom: Space, cod: Space) -> Box:
        box = copy.copy(self)
        box.dom = dom
        return box

    def _weight(self, x: object, space: Space) -> Weight:
        weight = settle(self.predicate.raw_value(x, space))

        def complaint() -> str:
            return (
                f"{self.text()} would succeed at {brief(x)} with probability {brief(weight)}: give "
                "a predicate with values from 0 to 1. Scaling one does not change what is learned"
            )

        for gap in (weight, 1 - weight):
            require_nonnegative(gap, complaint)
        return weight

    def run(self, args: Args, cod: Space) -> Table:
        return Table.of([((), self._weight(self.dom.pack(args), self.dom))])

    def passing(self, space: Space) -> Sequence[tuple[Any, Weight]] | None:
        few = self.predicate.few_outcomes(space)
        return None if few is None else [(y, self._weight(y, space)) for y, _ in few]

    def possible_inputs(self) -> Sequence[Any] | None:
        return self.predicate.listed_outcomes(self.dom)

    def substituted(self, instance: Instance) -> Box:
        if not instance.symbols:
            return self
        return Observe(self.predicate.substituted(instance.symbols), self.given_name, self.latex)

    def text(self) -> str:
        return self.name if self.given_name else f"observe({shorten(self.predicate.summary(), 60)})"


def observe(evidence: Evidence, name: str | None = None, *, latex: str | None = None) -> Channel:
    """The channel `X -> I` in `Subdistribution` that succeeds with the predicate's weight.

    It takes a `Predicate`, or anything that `Predicate` takes. A box that observes is never
    dropped, and `normalised` turns a model with observations into its posterior.

    >>> @diagram
    ... def bias_after_two_heads():
    ...     coin = uniform(D(Fin(["H", "T"])))()
    ...     observe({Multiset("2|H>")})(mn[2](coin))
    ...     return coin
    >>> bias_after_two_heads().mass()
    Fraction(1, 3)
    >>> bias_after_two_heads.normalised()() == Dir(Multiset("3|H> + 1|T>"))
    True
    """
    return of_box(Observe(as_predicate(evidence), name, latex))
