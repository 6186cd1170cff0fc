"""What may stand beside `@`, `>>` and `*`, and what to say when something else does.

The core does not know what a state is. It knows only that an `Operand` can become a term, through
`term_of`, and that a channel on the right of a state handles the operator, as a `Composer`.
"""

from __future__ import annotations

from abc import abstractmethod
from functools import singledispatch
from numbers import Number
from types import FunctionType
from typing import TYPE_CHECKING, Any, NoReturn

from catprob.core.members import Public
from catprob.core.messages import brief, shorten
from catprob.core.spaces.space import Space, how_to_make_space
from catprob.core.terms import Term
from catprob.errors import SpaceError

TENSOR_HABIT = "If you meant the tensor, which is @ in EfProb and DisCoPy, write f * g"
_MIXTURE = "For a weighted sum of a and b, write mixture([('1/4', a), ('3/4', b)])"


class Operand(Public):
    """A state or a channel."""

    __slots__: tuple[str, ...] = ()

    if not TYPE_CHECKING:  # so that a type checker still reports the operator as missing

        def __add__(self, other):
            if not isinstance(other, Operand):
                return NotImplemented
            raise SpaceError(
                f"states and channels have no + or -. {_MIXTURE}. To add random values, write "
                "x + y on their wires in a @diagram"
            )

        __sub__ = __add__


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
        raise SpaceError(f"{brief(value)} is not a channel or a state. {how_to_use(value)}")
    return value.term


@singledispatch
def how_to_use(value: object) -> str:
    """Advice for a value that stands where a channel should. Each kind may register its own."""
    if isinstance(value, FunctionType):
        return "Call the function, or make it a channel with Channel.deterministic(fn, dom, cod)"
    return "Give a channel or a state. To apply a channel c to a value x, write c(x)"


for _kind, _advice in [
    (Operand, f"A state has no input. {TENSOR_HABIT}"),
    (Space, "The identity on a space X is idn.on(X), and a check takes its domain as on=X"),
    (Number, f"{_MIXTURE}. To apply a channel c to a number x, write c(x)"),
    (bool, "f == g is decided at once: to get its verdict or its equation, write f, g instead"),
    (list, "Give channels one by one, and make a list of weights a state with Dist(list, over=X)"),
]:
    how_to_use.register(_kind, lambda _, advice=_advice: advice)


@how_to_make_space.register
def _of_channel(value: HasTerm) -> str:
    return "a channel c has the spaces c.dom and c.cod, and M.lift(c) or D.lift(c) lifts it"


def refuse_operands(left: object, right: object) -> NoReturn:
    odd = right if isinstance(left, Operand) else left
    if isinstance(odd, Space):
        fix = "Where DisCoPy whiskers with f @ x, write f * idn.on(X)"
    elif hasattr(odd, "shape"):
        fix = (
            "Make an array a state with Dist(array, over=X), or a channel with Channel.from_matrix"
        )
    else:
        fix = how_to_use(odd)
    left, right = (shorten(str(x)) if isinstance(x, Composer) else brief(x) for x in (left, right))
    raise SpaceError(f"cannot combine {left} with {right}. {fix}")


def defer(state: Operand, other: object) -> Any:
    """Leave an operator to the right operand, if that can handle it."""
    return NotImplemented if isinstance(other, Composer) else refuse_operands(state, other)
