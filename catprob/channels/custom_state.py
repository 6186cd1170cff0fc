"""States of a user's own semantics, with the operators that `Dist` has."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from catprob._lazy import cached_property
from catprob.channels.channel import Channel, as_channel, of_term, wrapped
from catprob.channels.function_box import CustomBox
from catprob.channels.operators import OwnState, after_state, tensor, value_of
from catprob.core.messages import brief
from catprob.core.operands import refuse_operands
from catprob.core.semantics import Semantics, defines
from catprob.core.spaces.space import I, Space
from catprob.core.terms import Term
from catprob.core.types.inference import leaf
from catprob.probability.backends import backend
from catprob.probability.foreign_values import SymbolSearch, refusal
from catprob.states.substitution import Assignment, assignment


class _Constant(CustomBox):
    def __init__(self, state: CustomState) -> None:
        super().__init__("state", I, state.space, state.monad)
        self.state = state

    def apply(self, *inputs: Any) -> Any:
        return self.state

    def with_values(self, values: Assignment) -> _Constant:
        return _Constant(backend(self.state.monad).substitute(self.state, values))


class CustomState(OwnState):
    """A base for the values of a semantics. A subclass sets `space` and `monad`, and defines `==`.

    Its instances then stand wherever a state does: in `c @ state`, `a * b`, `c.dagger(state)`,
    `check` and `@diagram`.

    >>> from catprob.extend import CustomState
    >>> from catprob.gaussian import normal
    >>> isinstance(normal(0, 1), CustomState), (normal(0, 1) * normal(2, 3)).marginal(1)
    (True, normal(2, 3))
    """

    space: Space
    monad: Semantics

    @cached_property
    def term(self) -> Term:
        """The state as a box with no input. This is for the library's own modules."""
        return leaf(_Constant(self))

    def marginal(self, *wires: int) -> Any:
        """The state on the listed wires, counted from 0, in the order given."""
        return value_of(as_channel(self).marginal(*wires).term)

    def disintegrate(self, given: int | Iterable[int] = 0) -> Channel:
        """The conditional: a channel from the `given` wires to the others."""
        return as_channel(self).disintegrate(given)

    def subs(self, /, *values: Any, **named: Any) -> Any:
        """The state with values for its symbols, which are given as to `Dist.subs`."""
        given = assignment(values, named)
        if defines(self.monad, "substitute"):
            return self.monad.substitute(self, given)
        search = SymbolSearch(self, given)  # the default `substitute` would call this method again
        if search.found or not search.complete:
            raise refusal(brief(self), f"define the method substitute of {self.monad!r}")
        return self

    def __call__(self) -> Any:
        """Inside a diagram, `state()` is a draw from the state."""
        return of_term(self.term)()

    def __mul__(self, other: object) -> Any:
        return wrapped(tensor(self, other))

    def __rmul__(self, other: object) -> Any:
        return wrapped(tensor(other, self))

    def __pow__(self, count: int) -> Any:
        return backend(self.monad).program((as_channel(self) ** count).term).at(())

    def __matmul__(self, other: object) -> Any:
        return of_term(after_state(self, other))

    def __rshift__(self, channel: Channel) -> Any:
        return channel @ self if isinstance(channel, Channel) else refuse_operands(self, channel)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "term"}
