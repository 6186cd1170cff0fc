"""What may stand beside `@`, `>>` and `*`, and what to say when something else does."""

from __future__ import annotations

from abc import abstractmethod
from functools import singledispatch
from typing import Any, NoReturn

from catprob.core.members import Public
from catprob.core.messages import brief, shorten
from catprob.core.spaces.space import Space
from catprob.core.terms import Term
from catprob.errors import SpaceError

TENSOR_HABIT = "If you meant the tensor, which is @ in EfProb and DisCoPy, write f * g"


class Operand(Public):
    """A state or a channel."""

    __slots__: tuple[str, ...] = ()


class Composer(Operand):
    """An operand that knows how to combine with a state on its left, as a channel does."""

    __slots__ = ()


class HasTerm(Composer):
    """A channel, or a state of a user's own kind."""

    __slots__ = ()
    _internal = "term"

    @property
    @abstractmethod
    def term(self) -> Term:
        """What was written."""


@singledispatch
def term_of(value: object) -> Term:
    """The term of a channel. Each kind of state registers how it becomes a box with no input."""
    if not isinstance(value, HasTerm):
        raise SpaceError(
            f"{brief(value)} is not a channel or a state: give one, with a size as in mn[2]"
        )
    return value.term


def refuse_operands(left: object, right: object) -> NoReturn:
    odd = right if isinstance(left, Operand) else left
    if isinstance(odd, Operand):
        fix = f"A state has no input. {TENSOR_HABIT}"
    elif isinstance(odd, Space):
        fix = "Where DisCoPy whiskers with f @ x, write f * idn.on(X)"
    elif type(odd).__name__ == "Predicate":
        fix = "For a predicate use c.pull(p), state.validity(p) or state.update(p)"
    else:
        fix = "Give channels or states, a size as in mn[2], and apply a channel to a value by c(x)"
    left, right = (shorten(str(x)) if isinstance(x, Composer) else brief(x) for x in (left, right))
    raise SpaceError(f"cannot combine {left} with {right}. {fix}")


def defer(state: Operand, other: object) -> Any:
    """Leave an operator to the right operand, if that can handle it."""
    return NotImplemented if isinstance(other, Composer) else refuse_operands(state, other)
