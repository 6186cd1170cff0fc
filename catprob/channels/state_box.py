"""A state as a box with no input."""

from __future__ import annotations

import copy
from typing import Any

from catprob.algebra.ledger import replay
from catprob.core.box import Args, Box, Instance
from catprob.core.operands import term_of
from catprob.core.spaces.space import I, Space
from catprob.core.terms import Term
from catprob.core.types.inference import leaf
from catprob.probability.evaluation.shortcuts import GivesLaws
from catprob.probability.monads import monad_of
from catprob.probability.subdistribution import SubDist, Subdistribution
from catprob.states.measures.measure import Measure
from catprob.states.state import State
from catprob.states.substitution import substitute_state


class StateBox(GivesLaws):
    """A `Dist`, a `SignedDist` or a `Measure` in a diagram."""

    dom = I

    given: State | None = None
    """The state as the user gave it, if `state` is that one read over other colours."""

    def __init__(self, state: State, name: str, given: State | None = None) -> None:
        self.state, self.name, self.given = state, name, given
        self.cod, self.monad = state.space, monad_of(state)
        self.gives_laws = isinstance(state, Measure) and state.law is not None

    def run(self, args: Args, cod: Space) -> Any:
        replay(self.state.assumed)
        if isinstance(self.state, Measure) and self.state.law:
            return self.state.law.over(cod)
        return self.state.over(cod).table

    def substituted(self, instance: Instance) -> Box:
        box = copy.copy(self)
        box.state, box.given = substitute_state(self.state, instance.symbols), None
        return box


class PartialStateBox(Box):
    """A `SubDist` in a diagram."""

    name, dom, monad = "state", I, Subdistribution()

    def __init__(self, value: SubDist, cod: Space) -> None:
        self.value, self.cod = value, cod

    def run(self, args: Args, cod: Space) -> Any:
        return self.value.unnormalised(cod).table

    def substituted(self, instance: Instance) -> Box:
        return PartialStateBox(self.value.substituted(instance.symbols), self.cod)


@term_of.register
def _state_term(state: State) -> Term:
    return leaf(StateBox(state, "state"))


@term_of.register
def _partial_state_term(value: SubDist) -> Term:
    return leaf(PartialStateBox(value, value.unnormalised().space))
