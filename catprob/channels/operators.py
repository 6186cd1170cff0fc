"""`@`, `>>` and `*` on the terms of channels and states, and what to say when types clash."""

from __future__ import annotations

from typing import Any, TypeGuard

from multipledispatch import Dispatcher

from catprob.algebra.probing import watching
from catprob.channels.abstract import abstract_boxes
from catprob.channels.function_box import FunctionBox
from catprob.channels.state_box import PartialStateBox
from catprob.core.messages import shorten
from catprob.core.morphism import composed
from catprob.core.operands import TENSOR_HABIT, HasTerm, Operand, refuse_operands, term_of
from catprob.core.program import require_concrete
from catprob.core.spaces.space import I
from catprob.core.spelling import text
from catprob.core.terms import Graph, Leaf, Term
from catprob.core.types import inference
from catprob.core.types.arguments import offer, tensor_hint, typed_at
from catprob.core.types.inference import finished
from catprob.errors import SpaceError, SymbolicError
from catprob.probability.monads import D, monad_of, program_of, semantics_of
from catprob.probability.subdistribution import SubDist, Subdistribution
from catprob.states.state import State

_PUSH_HABIT = "Where EfProb pushes forward with c >> state, write c @ state or state >> c"


class OwnState(HasTerm):
    """A value of a user's semantics that knows its space. `CustomState` adds its operators."""

    __slots__ = ()


def value_of(term: Term) -> Any:
    """The monadic value of a term with no input."""
    with watching(None):
        term = finished(term)
        return program_of(term).at(())


def fit_state(term: Term, state: State) -> tuple[Term, State]:
    """The term typed for the state, and the state over the term's colours."""
    term = typed_at(term, offer(term, state.space), state)
    try:
        return term, state.over(term.dom)
    except SpaceError as error:
        raise type(error)(
            f"{shorten(text(term))} takes {shorten(repr(term.dom))}, but the state is on "
            f"{shorten(repr(state.space))}: {error}{tensor_hint(term)}"
        ) from None


def _after(second: HasTerm, first: HasTerm) -> Term:
    return composed(first.term, second.term, TENSOR_HABIT)


def is_own_value(term: Term, value: object) -> bool:
    """Whether the term is in a user's monad, and the value is to be read as one of that monad.

    A state is, unless the monad holds `D` or the state's own monad.
    """
    monad = term.monad
    if monad is None:
        return False
    if isinstance(value, State):
        return not (monad.common_with(monad_of(value)) or monad.common_with(D))
    return not (D.common_with(monad) or isinstance(monad, Subdistribution))


def _push_state(channel: HasTerm, state: State) -> Any:
    term = channel.term
    if is_own_value(term, state):
        return _push_value(channel, state)
    if term.symbolic and not term.dom.variables and any(abstract_boxes(term)):
        term, state = fit_state(term, state)  # nothing can be computed, so this stays a diagram
        return composed(term_of(state), term, TENSOR_HABIT)
    if term.symbolic:
        raise SymbolicError(
            f"{shorten(text(term))} is symbolic, so it cannot push a state forward. Give its names "
            "values with subs; or, to get a diagram for prove, write c @ Channel.from_state(state)"
        )
    with watching(None):
        term, state = fit_state(term, state)
        return value_of(composed(term_of(state), term, TENSOR_HABIT))


def _push_own(channel: HasTerm, state: OwnState) -> Any:
    return value_of(_after(channel, state))


def _push_partial(channel: HasTerm, value: SubDist) -> Any:
    require_concrete(channel.term)
    with watching(None):
        term, state = fit_state(channel.term, value.unnormalised())
        return value_of(composed(inference.leaf(PartialStateBox(value, state.space)), term))


def _push_value(channel: HasTerm, value: object) -> Any:
    """A plain value of a user's monad takes its space and its monad from the channel."""
    term = finished(channel.term)
    monad = semantics_of(term)
    if D.common_with(monad):
        refuse_operands(channel, value)
    require_concrete(term)
    if not term.dom.known:
        raise inference.generic_error(term)
    source = inference.leaf(FunctionBox(lambda: value, I, term.dom, monad, "state"))
    return value_of(composed(source, term))


# Dispatchers that are made by hand are in no namespace, so a user's own cannot reach them. A
# dispatcher compares all its signatures on first use, so they are kept few.
compose = Dispatcher("compose")
"""`a @ b`, where `a` is a channel. It gives a term, or a monadic value if `b` is a state."""
compose.add((HasTerm, HasTerm), _after)
compose.add((HasTerm, State), _push_state)
compose.add((HasTerm, OwnState), _push_own)
compose.add((HasTerm, SubDist), _push_partial)
compose.add((HasTerm, object), _push_value)


def after_state(state: object, channel: object) -> Term:
    """`a @ b`, where `a` is not a channel."""
    if not (isinstance(state, Operand) and is_channel(channel)):
        refuse_operands(state, channel)
    if channel.term.cod.wires:
        raise SpaceError(
            f"a state has no input, so it cannot follow {shorten(str(channel))}. "
            f"{_PUSH_HABIT}. {TENSOR_HABIT}"
        )
    return composed(channel.term, term_of(state))


def tensor(left: object, right: object) -> Any:
    """`a * b`. It gives a term, or a monadic value if both are states."""
    if not (isinstance(left, Operand) and isinstance(right, Operand)):
        refuse_operands(left, right)
    term = inference.parallel([term_of(left), term_of(right)])
    return term if is_channel(left) or is_channel(right) else value_of(term)


def is_channel(value: object) -> TypeGuard[HasTerm]:
    """Whether the value is a channel, and not a state of any kind."""
    return isinstance(value, HasTerm) and not isinstance(value, OwnState)


def is_term(result: object) -> bool:
    return isinstance(result, Leaf | Graph)
