"""Pulling a predicate back along a channel: its value at x is its validity in `c(x)`."""

from __future__ import annotations

import attrs

from catprob.algebra.ratio import Weight, total
from catprob.core.messages import shorten
from catprob.core.morphism import Morphism
from catprob.core.spaces.space import Space
from catprob.probability.evaluation.table_program import TableProgram
from catprob.probability.monads import as_probability
from catprob.states.predicates import (
    Predicate,
    as_predicate,
    derived_predicate,
    expectation,
    listed_keys,
)


@attrs.frozen(eq=False)
class _Pulled:
    channel: Morphism
    predicate: Predicate

    def __call__(self, x: object, home: Space | None) -> Weight:
        space = home or self.channel.term.dom
        program, args = self.channel.program_at(space.unpack(x) if len(space.wires) != 1 else (x,))
        assert isinstance(program, TableProgram)
        if few := self.predicate.few_outcomes(program.cod):
            return total(w * program.raw_weight(args, y) for y, w in few)
        return expectation(program.at(args), self.predicate)


def pull(channel: Morphism, evidence: object) -> Predicate:
    predicate, term = as_predicate(evidence), channel.term
    as_probability(channel.monad, f"pulling back along {shorten(str(channel))}")
    if predicate.space and term.cod.known and predicate.space.union(term.cod) != predicate.space:
        for key in listed_keys(predicate):
            term.cod.read(key)
    return derived_predicate(term.dom if term.dom.known else None, _Pulled(channel, predicate))
