"""Advice for slips in calling a channel, such as `c(state)` for `c @ state`, and the reverse.

A distribution can be an input of a channel, as it is of `mn[2]`, and also a state to push forward.
So a call or a pushforward that fails may just be the other one. The advice says so only if the
other one has the right types.
"""

from __future__ import annotations

import warnings
from contextlib import suppress

from catprob.channels.operators import fit_state, is_channel
from catprob.core.box import Args
from catprob.core.messages import brief, shorten
from catprob.core.morphism import Morphism, composed
from catprob.core.operands import Operand, how_to_use, term_of
from catprob.core.spelling import bracketed
from catprob.core.terms import Term
from catprob.core.types import inference
from catprob.errors import CatProbError, CatProbWarning
from catprob.states.predicates import Predicate
from catprob.states.state import State


def _follows(term: Term, args: Args) -> bool:
    """Whether the term can be composed after these states or channels, side by side."""
    if args and all(isinstance(arg, Operand) for arg in args):
        with suppress(CatProbError):
            if len(args) == 1 and isinstance(args[0], State):
                fit_state(term, args[0])
            else:
                composed(inference.parallel(list(map(term_of, args))), term)
            return True
    return False


def call_as_composite(term: Term, args: Args) -> str | None:
    """The message for a call that failed, if `@` would have worked in its place."""
    if not _follows(term, args):
        return None
    name = bracketed(term, 60)
    if any(map(is_channel, args)):
        kind, aim = "channel", "A composite is g @ f"
    else:
        kind, aim = "state", "A pushforward is c @ state"
    operand = kind
    if len(args) > 1:
        operand = f"({' * '.join(f'{kind}{place + 1}' for place in range(len(args)))})"
    return (
        f"{name} was called on the {kind} {shorten(str(args[0]))}, but a call takes a value of "
        f"{shorten(repr(term.dom))}. {aim}, so write {name} @ {operand}"
    )


def push_as_call(channel: Morphism, state: object) -> str | None:
    """The message for a pushforward that failed, if a call would have worked in its place."""
    if not isinstance(state, State) or _follows(channel.term, (state,)):
        return None
    with suppress(CatProbError):
        channel.program_at((state,))
        name = bracketed(channel.term, 60)
        return (
            f"{name} takes {shorten(repr(channel.term.dom))}, so it cannot take the outcomes of "
            f"{brief(state)}. To use this state itself as the input, write {name}(state)"
        )
    return None


def warn_of_space_as_input(term: Term, args: Args) -> None:
    """Warn of `copy(X)`, which types `copy` in EfProb but here runs it, as any label would."""
    name, space = bracketed(term, 60), " * ".join(map(brief, args))
    warnings.warn(
        f"{name} was called on a space, which it takes as one input value. To give it a domain, "
        f"write {name}.on({space})",
        CatProbWarning,
        stacklevel=3,
    )


@how_to_use.register
def _of_predicate(value: Predicate) -> str:
    return "For a predicate use c.pull(p), state.validity(p) or state.update(p)"
