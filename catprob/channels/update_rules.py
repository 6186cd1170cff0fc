"""`observe`, Pearl's and Jeffrey's rules, and the marginals and conditionals of states."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from catprob.channels.channel import Channel, as_channel, of_box, of_term
from catprob.channels.custom_state import CustomState
from catprob.channels.operators import fit_state
from catprob.channels.structure import idn, pair
from catprob.core.messages import brief
from catprob.core.types.arguments import places
from catprob.core.types.inference import projection
from catprob.errors import SpaceError
from catprob.probability.monads import D
from catprob.probability.observation import Observe
from catprob.probability.subdistribution import Subdistribution
from catprob.states.multiset import Multiset
from catprob.states.predicates import Predicate, as_predicate
from catprob.states.state import Evidence, State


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


def _require_channel(channel: object, call: str) -> None:
    if not isinstance(channel, Channel):
        raise SpaceError(f"{brief(channel)} is not a channel: give the arguments as in {call}")


def pearl(prior: State | CustomState | Channel, channel: Channel, evidence: Predicate | Any) -> Any:
    """Pearl's rule: update the prior with the evidence, pulled back along the channel.

    >>> c = Channel.from_matrix([[0.9, 0.1], [0.2, 0.8]], Fin(2), Fin(2))
    >>> print(pearl(uniform(Fin(2)), c, {0}))
    9/11|0> + 2/11|1>
    """
    _require_channel(channel, "pearl(prior, channel, evidence)")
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
    _require_channel(channel, "jeffrey(prior, channel, observed)")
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
