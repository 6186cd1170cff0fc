"""Evidence as a box, which succeeds with the predicate's weight and else fails."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from typing import Any

from catprob.algebra.ratio import Weight, settle
from catprob.algebra.table import Table
from catprob.core.box import Args, Box, Instance
from catprob.core.messages import brief, shorten
from catprob.core.spaces.fingerprints import ByIdentity
from catprob.core.spaces.holes import RUN, WIRE
from catprob.core.spaces.space import I, Space
from catprob.probability.evaluation.shortcuts import PassesFew
from catprob.probability.subdistribution import Subdistribution, require_nonnegative
from catprob.states.predicates import Predicate


class Observe(PassesFew):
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
