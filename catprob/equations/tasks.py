"""What a check has to do on one domain: which terms to compare, and at which inputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from catprob.channels.channel import as_channel, of_term
from catprob.channels.operators import fit_state
from catprob.channels.update_rules import as_state
from catprob.core.operands import HasTerm
from catprob.core.semantics import Semantics
from catprob.core.spaces.holes import WIRE
from catprob.core.spaces.space import I, Space, beside
from catprob.core.types.inference import finished
from catprob.core.types.unification import width
from catprob.equations.almost_surely import source_for, support, weighed
from catprob.equations.judging import Judge
from catprob.equations.sides import Side, require_typed, unify
from catprob.probability.monads import D
from catprob.states.measures.covering import cover
from catprob.states.state import State


class Task(NamedTuple):
    """What to check on one domain."""

    judge: Judge
    dom: Space
    """The domain of the sides. The judge's differs if it draws their inputs from the prior."""
    prior: Side | None = None
    prior_dom: Space = I
    inputs: list[Any] | None = None
    """The inputs to which the prior gives weight, if only those are to be tried."""


def _judge(sides: Sequence[Side], on: Space | None) -> Judge:
    terms, monad = unify(sides, on)
    require_typed(terms)
    return Judge(terms, monad)


def _everywhere(sides: Sequence[Side], on: Space | None) -> Task:
    """An infinite space is left to its own semantics, if that holds the sides, to find cases."""
    judge = _judge(sides, on)
    for wire in judge.dom.wires:
        own = None if wire.finite else wire.default_monad
        if own is not None and isinstance(common := own.common_with(judge.monad), Semantics):
            judge = Judge(judge.terms, common)
    return Task(judge, judge.dom)


def _on_support(sides: Sequence[Side], on: Space | None, prior: State) -> Task:
    lead = of_term(unify(sides, on)[0][0])
    bare = lead.term.dom is WIRE and len(prior.space.wires) != 1
    term, prior = fit_state((lead.on(prior.space) if bare else lead).term, prior)
    judge = _judge(sides, term.dom)
    return Task(judge, judge.dom, prior, inputs=support(prior))


def task_for(sides: Sequence[Side], on: Space | None, prior: Side | None) -> Task:
    """The task of comparing the sides on a domain: everywhere, or almost surely for a prior."""
    if prior is None:
        return _everywhere(sides, on)
    if not isinstance(prior, HasTerm):
        return _on_support(sides, on, as_state(prior))
    typed = sides if on is None else [of_term(term) for term in unify(sides, on)[0]]
    source = source_for(typed, as_channel(prior))
    term = finished(source.term)
    if not term.dom.wires and D.common_with(source.monad):
        return _on_support(sides, on, source.at())
    if not (term.known and term.dom.finite and D.common_with(source.monad)):
        judge = _judge(weighed(typed, prior), None)
        if not (dom := unify(typed, None)[0][0].dom).known:
            dom = beside(judge.cod.wires[: width(term.cod)])
        return Task(judge, dom, prior, judge.dom)
    judge = _judge(typed, term.cod.unrestricted())
    states = (source.at(*term.dom.unpack(a)).over(judge.dom) for a in cover(term.dom))
    inputs = dict.fromkeys(x for state in states for x in support(state))
    return Task(judge, judge.dom, prior, term.dom, list(inputs))
