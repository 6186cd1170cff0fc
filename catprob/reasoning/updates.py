"""Updating, marginals and disintegration."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from catprob.channels.channel import Channel, of_box, of_term
from catprob.channels.conditional import Conditional, normalised, vanishes
from catprob.channels.fitting import fit_state
from catprob.channels.typing import projection
from catprob.errors import SpaceError, ZeroEvidenceError
from catprob.monads.probability import D, probability_monad
from catprob.reasoning.predicates import Predicate, weighted
from catprob.values.ket_printer import brief, shorten
from catprob.values.measure import Measure, mass
from catprob.values.normal_form import close
from catprob.values.positivity import nonnegative
from catprob.values.probing import watching
from catprob.values.ratio import recording, replay
from catprob.values.spaces import Space
from catprob.values.state import State


def update(state: State, predicate: Any) -> State:
    with watching(None), recording() as book:
        replay(state._assumed)
        terms, random = weighted(state, predicate)
        table = close(terms, random, state.space)
        if vanishes(evidence := mass(table)):
            raise ZeroEvidenceError(
                f"the evidence {shorten(str(predicate))} has validity 0 in {brief(state)}: "
                "update with evidence that the state allows"
            )
        table, continuous = normalised(table, state.space, evidence), isinstance(state, Measure)
        signed = state._signed or table.negative() is not None
        if continuous and not signed:
            signed = any(nonnegative(weight) is not True for _, weight in table.items())
        return probability_monad(signed, continuous)._state(state.space, table)._resting_on(book)


def as_state(prior: State | Channel) -> State:
    """A state, or the state of a box with no input."""
    if isinstance(prior, Channel):
        prior = prior._at()
    return prior if isinstance(prior, State) else D._read(prior, None)


def pearl(prior: State | Channel, channel: Channel, evidence: Predicate | Any) -> Any:
    """Pearl's rule: update the prior with the evidence, pulled back along the channel."""
    term, state = fit_state(channel._term, as_state(prior))
    return state.update(of_term(term).pull(evidence))


def jeffrey(prior: State | Channel, channel: Channel, observed: State | Channel) -> Any:
    """Jeffrey's rule: push the observed state back along the dagger."""
    return channel.dagger(prior) @ as_state(observed)


def places(space: Space, wires: Any) -> list[int]:
    """Read one wire number or several."""
    listed = list(wires) if isinstance(wires, Iterable) else [wires]
    count = len(space.wires)
    for wire in listed:
        if isinstance(wire, bool) or not hasattr(wire, "__index__") or not -count <= wire < count:
            raise SpaceError(
                f"{shorten(repr(space))} has no wire {brief(wire)}: it has {count}, counted from 0"
            )
    return [int(wire) % count for wire in listed]


def marginal(state: State, wires: tuple[Any, ...]) -> Any:
    kept = places(state.space, wires[0] if len(wires) == 1 else wires)
    return of_term(projection(state.space, kept)) @ state


def disintegrate(state: State, given: int | Iterable[int]) -> Channel:
    known = places(state.space, given)
    if len(set(known)) < len(known):
        raise SpaceError(f"given={known} repeats a wire: list each once")
    rest = [wire for wire in range(len(state.space.wires)) if wire not in known]
    name = f"state|{','.join(map(str, known))}"
    names = name, f"state.disintegrate(given={known})", None
    return of_box(Conditional(Channel.from_state(state)._term, known, rest, names))
