"""`@`, `>>` and `*` on the terms of channels and states, and what to say when types clash."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, TypeGuard

from multipledispatch import Dispatcher

from catprob.algebra.probing import watching
from catprob.channels.function_box import FunctionBox
from catprob.channels.state_box import PartialStateBox, StateBox
from catprob.errors import SpaceError, SymbolicError
from catprob.evaluation.program import require_concrete
from catprob.kets.printer import brief, shorten
from catprob.monads.probability import D, monad_of, semantics_of
from catprob.monads.subdistribution import SubDist, Subdistribution
from catprob.syntax import inference
from catprob.syntax.arguments import fit_state, habit
from catprob.syntax.spelling import text
from catprob.syntax.terms import Graph, Leaf, Term
from catprob.syntax.unification import width
from catprob.syntax.widening import flexibly
from catprob.values.effects import least_monad
from catprob.values.operands import TENSOR_HABIT, Composer, Operand, refuse_operands
from catprob.values.space import I
from catprob.values.state import State

_PUSH_HABIT = "Where EfProb pushes forward with c >> state, write c @ state or state >> c"


class HasTerm(Composer):
    """A channel, or a state of a user's own kind."""

    __slots__ = ()

    @property
    @abstractmethod
    def term(self) -> Term:
        """What was written."""


class OwnState(HasTerm):
    """A value of a user's semantics that knows its space. `CustomState` adds its operators."""

    __slots__ = ()


def term_of(value: object) -> Term:
    """The term of a channel, or of a state as a box with no input."""
    if isinstance(value, State):
        return inference.leaf(StateBox(value, "state"))
    if isinstance(value, SubDist):
        return inference.leaf(PartialStateBox(value, value.unnormalised().space))
    if not isinstance(value, HasTerm):
        raise SpaceError(
            f"{brief(value)} is not a channel or a state: give one, with a size as in mn[2]"
        )
    return value.term


def finished(term: Term) -> Term:
    """The term in which constants that got no type from their neighbours have their own."""
    return inference.refine(term, finish=True) if term.soft else term


def value_of(term: Term) -> Any:
    """The monadic value of a term with no input."""
    with watching(None):
        term = finished(term)
        return semantics_of(term).program(term).at(())


def sequence(first: Term, second: Term, advice: str = "") -> Term:
    """One term after another."""
    least_monad(first.monad, second.monad)
    try:
        return flexibly(inference.sequence, first, second)
    except SpaceError as error:
        gives, takes = first.cod, second.dom
        fix = "Make the spaces agree"
        if width(gives) != width(takes):
            fix = (
                "Say which wires an idn, copy or discard takes, as in idn.on(X * Y); and @ and * "
                f"bind alike, so put tensors in brackets{habit(second) or habit(first)}"
            )
        raise SpaceError(
            f"{shorten(text(first))} gives {shorten(repr(gives))}, but {shorten(text(second))} "
            f"takes {shorten(repr(takes))} ({error}). {fix}{advice and '. ' + advice}"
        ) from None


def _after(second: HasTerm, first: HasTerm) -> Term:
    return sequence(first.term, second.term, TENSOR_HABIT)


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
    if term.symbolic:
        raise SymbolicError(
            f"{shorten(text(term))} is symbolic, so it cannot push a state forward. Give its names "
            "values with subs; or, to get a diagram for prove, write c @ Channel.from_state(state)"
        )
    with watching(None):
        term, state = fit_state(term, state)
        return value_of(sequence(term_of(state), term, TENSOR_HABIT))


def _push_own(channel: HasTerm, state: OwnState) -> Any:
    return value_of(_after(channel, state))


def _push_partial(channel: HasTerm, value: SubDist) -> Any:
    require_concrete(channel.term)
    with watching(None):
        term, state = fit_state(channel.term, value.unnormalised())
        return value_of(sequence(inference.leaf(PartialStateBox(value, state.space)), term))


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
    return value_of(sequence(source, term))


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
    if not (isinstance(state, Operand) and _is_channel(channel)):
        refuse_operands(state, channel)
    if channel.term.cod.wires:
        raise SpaceError(
            f"a state has no input, so it cannot follow {shorten(str(channel))}. "
            f"{_PUSH_HABIT}. {TENSOR_HABIT}"
        )
    return sequence(channel.term, term_of(state))


def tensor(left: object, right: object) -> Any:
    """`a * b`. It gives a term, or a monadic value if both are states."""
    if not (isinstance(left, Operand) and isinstance(right, Operand)):
        refuse_operands(left, right)
    term = inference.parallel([term_of(left), term_of(right)])
    return term if _is_channel(left) or _is_channel(right) else value_of(term)


def _is_channel(value: object) -> TypeGuard[HasTerm]:
    return isinstance(value, HasTerm) and not isinstance(value, OwnState)


def is_term(result: object) -> bool:
    return isinstance(result, Leaf | Graph)
