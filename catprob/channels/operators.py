"""`@`, `>>` and `*` across channels and states, and what to say when they do not fit."""

from __future__ import annotations

from typing import Any, NoReturn

from multipledispatch import Dispatcher

from catprob.channels import typing
from catprob.channels.channel import Channel, of_term
from catprob.channels.fitting import fit_state, habit
from catprob.channels.shapes import width
from catprob.errors import SpaceError
from catprob.monads.lifting import least_monad
from catprob.monads.probability import Probability
from catprob.values.ket_printer import brief, shorten
from catprob.values.probing import watching
from catprob.values.spaces import Space
from catprob.values.state import State

# Dispatchers made by hand are in no namespace, so users' own `tensor` cannot reach them.
compose = Dispatcher("compose")
tensor = Dispatcher("tensor")

_TENSOR_HABIT = "If you meant the tensor, which is @ in EfProb and DisCoPy, write f * g"
_PUSH_HABIT = "Where EfProb pushes forward with c >> state, write c @ state or state >> c"


def _sequence(second: Channel, first: Channel, advice: str) -> Channel:
    least_monad(first._term.monad, second._term.monad)
    try:
        return of_term(typing.sequence(first._term, second._term))
    except SpaceError as error:
        gives, takes = first._term.cod, second._term.dom
        fix = "Make the spaces agree"
        if width(gives) != width(takes):
            fix = (
                "Untyped, idn, copy and discard take one wire: for more write idn.on(X * Y); and "
                f"@ and * bind alike, so put tensors in brackets{habit(second._term)}"
            )
        raise SpaceError(
            f"{shorten(str(first))} gives {shorten(repr(gives))}, but {shorten(str(second))} "
            f"takes {shorten(repr(takes))} ({error}). {fix}{advice and '. ' + advice}"
        ) from None


def _after(second: Channel, first: Channel) -> Channel:
    return _sequence(second, first, _TENSOR_HABIT)


def _push(channel: Channel, state: Any) -> Any:
    if not isinstance(channel.monad, Probability):
        source = Channel.from_state(state, cod=channel.dom, monad=channel.monad)
        return (channel @ source)._at()
    if not isinstance(state, State):
        _refuse(channel, state)
    with watching(None):
        term, state = fit_state(channel._term, state)
        return (of_term(term) @ Channel.from_state(state))._at()


def _state_after(state: State, channel: Channel) -> Channel:
    if channel._term.cod.wires:
        raise SpaceError(
            f"a state has no input, so it cannot follow {shorten(str(channel))}. "
            f"{_PUSH_HABIT}. {_TENSOR_HABIT}"
        )
    return Channel.from_state(state) @ channel


def _refuse(left: Any, right: Any) -> NoReturn:
    odd = right if isinstance(left, Channel | State) else left
    if isinstance(odd, State):
        fix = f"A state has no input. {_TENSOR_HABIT}"
    elif isinstance(odd, Space):
        fix = "Where DisCoPy whiskers with f @ x, write f * idn.on(X)"
    elif hasattr(odd, "_value_at"):
        fix = "For a predicate use c.pull(p), state.validity(p) or state.update(p)"
    else:
        fix = "Give channels or states, a size as in mn[2], and apply a channel to a value by c(x)"
    left, right = (shorten(str(x)) if isinstance(x, Channel) else brief(x) for x in (left, right))
    raise SpaceError(f"cannot combine {left} with {right}. {fix}")


compose.add((Channel, Channel), _after)
compose.add((Channel, object), _push)
compose.add((State, Channel), _state_after)
compose.add((object, object), _refuse)


def then(first: Channel, second: Channel) -> Channel:
    """`first >> second`."""
    if isinstance(second, Channel):
        return _sequence(second, first, "")
    return compose(second, first)


def as_channel(value: Any) -> Channel:
    """A channel, or a state as a box with no input."""
    if isinstance(value, State):
        return Channel.from_state(value)
    if not isinstance(value, Channel):
        raise SpaceError(
            f"{brief(value)} is not a channel or a state: give one, with a size as in mn[2]"
        )
    return value


def _beside(left: Any, right: Any) -> Channel:
    return of_term(typing.parallel([as_channel(left)._term, as_channel(right)._term]))


tensor.add((Channel, (Channel, State)), _beside)
tensor.add((State, Channel), _beside)
tensor.add((State, State), lambda left, right: _beside(left, right)._at())
tensor.add((object, object), _refuse)


def state_power(state: State, count: int) -> State:
    return (Channel.from_state(state) ** count)._at()  # type: ignore[no-any-return]
