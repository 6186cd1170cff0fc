"""Updating, marginals and disintegration."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from catprob.algebra.ledger import recording, replay
from catprob.algebra.probing import watching
from catprob.algebra.signs import nonnegative
from catprob.channels.channel import Channel, as_channel, of_term
from catprob.channels.custom_state import CustomState
from catprob.channels.structure import idn, pair
from catprob.errors import SpaceError, ZeroEvidenceError
from catprob.evaluation.conditioning import normalised, vanishes
from catprob.kets.printer import brief, shorten
from catprob.measures.densities import mass
from catprob.measures.measure import Measure
from catprob.measures.normal_form import close
from catprob.monads.probability import D, probability_monad
from catprob.monads.subdistribution import Subdistribution
from catprob.reasoning.observation import observe
from catprob.reasoning.predicates import Predicate, weighted
from catprob.syntax.arguments import fit_state, places
from catprob.syntax.inference import projection
from catprob.values.multiset import Multiset
from catprob.values.state import State


def update(state: State, predicate: object) -> State:
    with watching(None), recording() as book:
        replay(state.assumed)
        terms, random = weighted(state, predicate)
        table = close(terms, random, state.space)
        if vanishes(evidence := mass(table)):
            raise ZeroEvidenceError(
                f"the evidence {shorten(str(predicate))} has validity 0 in {brief(state)}: "
                "update with evidence that the state allows"
            )
        table, continuous = normalised(table, state.space, evidence), isinstance(state, Measure)
        signed = state.signed or table.negative() is not None
        if continuous and not signed:
            signed = any(nonnegative(weight) is not True for _, weight in table.items())
        return probability_monad(signed, continuous).value_of(state.space, table).resting_on(book)


def as_state(prior: State | CustomState | Channel) -> State:
    """A state, or the state of a box with no input."""
    if isinstance(prior, Channel):
        prior = prior.at()
    if isinstance(prior, CustomState):
        raise SpaceError(
            f"{brief(prior)} has no table of weights for a predicate to act on: condition it with "
            "a dagger, as in c.dagger(prior)(y)"
        )
    return prior if isinstance(prior, State) else D.read_value(prior, None)


def pearl(prior: State | CustomState | Channel, channel: Channel, evidence: Predicate | Any) -> Any:
    """Pearl's rule: update the prior with the evidence, pulled back along the channel.

    >>> c = Channel.from_matrix([[0.9, 0.1], [0.2, 0.8]], Fin(2), Fin(2))
    >>> print(pearl(uniform(Fin(2)), c, {0}))
    9/11|0> + 2/11|1>
    """
    if isinstance(prior, Channel):
        prior = prior.at()
    if isinstance(prior, CustomState) and prior.monad.common_with(Subdistribution()):
        tested = pair(idn.on(prior.space), observe(evidence) @ channel) @ as_channel(prior)
        return tested.normalised().at()
    term, state = fit_state(channel.term, as_state(prior))
    return state.update(of_term(term).pull(evidence))


def jeffrey(prior: Any, channel: Channel, observed: Any) -> Any:
    """Jeffrey's rule: push the observed state back along the dagger.

    The prior and the observations are states of the channel's monad, or channels with no input.

    >>> c = Channel.from_matrix([[0.9, 0.1], [0.2, 0.8]], Fin(2), Fin(2))
    >>> print(jeffrey(uniform(Fin(2)), c, flrn(Multiset([0, 0, 1]))))
    173/297|0> + 124/297|1>
    """
    if isinstance(observed, Multiset):
        raise SpaceError(
            f"Jeffrey's rule needs the observations as a distribution, but {brief(observed)} is a "
            "multiset: pass their frequencies, flrn(observations)"
        )
    if isinstance(observed, Channel):
        observed = observed.at()
    back = channel.dagger(prior)
    return back @ (as_state(observed) if D.common_with(back.monad) else observed)


def marginal(state: State, wires: tuple[Any, ...]) -> Any:
    kept = places(state.space, wires[0] if len(wires) == 1 else wires)
    return of_term(projection(state.space, kept)) @ state


def disintegrate(state: State, given: int | Iterable[int]) -> Channel:
    return Channel.from_state(state).disintegrate(given)
