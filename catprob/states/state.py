"""What distributions, signed distributions and measures have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from numbers import Real
from typing import TYPE_CHECKING, Any, Self, TypeAlias, cast, overload

from catprob.algebra.calculus import integrate_all
from catprob.algebra.formal_sums import raw_items, resting_on
from catprob.algebra.ledger import Ledger
from catprob.algebra.ratio import Block, Ratio, Weight, settle, total
from catprob.algebra.symbols import Expr
from catprob.algebra.table import Table
from catprob.algebra.variables import blocks_of, map_weights
from catprob.core.messages import brief
from catprob.core.operands import Operand, defer, refuse_operands
from catprob.core.spaces.sizes import to_size
from catprob.core.spaces.space import Space
from catprob.core.tracing import draw
from catprob.errors import SpaceError
from catprob.reading.weights import Number
from catprob.states.display import KetSum, Plotted
from catprob.states.near_names import symbol_names, warn_of_near_names
from catprob.states.substitution import assignment, substitute_state
from catprob.states.transport import Distance, wasserstein

if TYPE_CHECKING:
    from catprob.channels.channel import Channel
    from catprob.states.predicates import Predicate


_Listed: TypeAlias = Iterable[Any]
Evidence: TypeAlias = "Predicate | _Listed | Callable[..., Any]"
"""A predicate, or anything that `Predicate` takes."""


class State(Operand, KetSum, Plotted):
    """A `Dist`, a `SignedDist` or a `Measure` on `space`.

    `a * b` is the tensor and `c @ a` the pushforward.

    >>> isinstance(uniform(Fin(2)), State), isinstance(uniform(D(Fin(2))), State)
    (True, True)
    """

    _internal = """
        all_blocks assumed expectation free_blocks is_literal map_weights nested_text power
        require_valid table tensor tensor_after unchecked
    """

    # A state is a table of outcomes, whose weights and points may mention bound points. It stands
    # for the integral of that table over them. A distribution is the case with none.
    if TYPE_CHECKING:

        @property
        def space(self) -> Space: ...

        @property
        def table(self) -> Table: ...

        @property
        def signed(self) -> bool: ...

        def _with(self, space: Space, table: Table) -> Self:
            """The state of the same kind with another table."""

        def tensor(self, other: State) -> State:
            """The joint state in which this one and the other are independent."""

        def tensor_after(self, other: State) -> State:
            """The same with the other on the left. Only measures are asked."""

        def power(self, count: int) -> State:
            """The tensor of so many copies."""

        def require_valid(self, what: str) -> None:
            """Raise `WeightError` unless the weights are those of a state of this kind."""

    assumed: Ledger | None = None
    """What was divided by on the way to this state, though it may have cancelled since."""

    def _terms(self) -> list[tuple[Any, Weight]]:
        return self.table.items()

    def _assume(self, book: Ledger) -> None:
        vars(self)["assumed"] = book

    def _pickled_assumptions(self) -> dict[str, Ledger] | None:
        """The last part of `__reduce__`, so that a verdict in another process lists them too."""
        return None if self.assumed is None else {"assumed": self.assumed}

    def all_blocks(self) -> set[Block]:
        """For the library's own modules: the variables that it mentions, bound or free."""
        found = self.table.blocks()
        if self.space.continuous:
            found |= blocks_of(tuple(self.table.keys))
        return found

    def free_blocks(self) -> set[Block]:
        """The variables that the state does not bind."""
        return self.all_blocks()

    def expectation(self, function: Callable[[Any], Weight]) -> Weight:
        """The integral of a function of the outcome. The function must not open other states."""
        bound = self.all_blocks() - self.free_blocks()
        return settle(integrate_all(total(w * function(x) for x, w in raw_items(self)), bound))

    def map_weights(self, change: Callable[[Ratio], Weight]) -> Self:
        """For the library's own modules: it with each symbolic weight changed."""
        pairs = [(map_weights(x, change), map_weights(w, change)) for x, w in raw_items(self)]
        return self._with(self.space, Table.of(pairs, order=self.space.sort_key))

    def over(self, space: Space) -> Self:
        """The same state, read over the colours of `space`."""
        if self.space.identical(space):
            return self
        pairs = [(space.read(x), num) for x, num in self.table.numerators()]
        return resting_on(
            self._with(space, Table.of(pairs, self.table.den, space.sort_key)), self.assumed
        )

    @overload
    def __mul__(self, other: Channel) -> Channel: ...
    @overload
    def __mul__(self, other: State) -> Any: ...
    def __mul__(self, other: object) -> Any:
        return self.tensor(other) if isinstance(other, State) else defer(self, other)

    if not TYPE_CHECKING:  # so that a type checker still reports these operators as missing

        def __rmul__(self, other):
            return refuse_operands(other, self) if isinstance(other, Real) else NotImplemented

        def _refuse_operator(self, other):
            raise SpaceError(
                "a state has no /, >= or %. Where EfProb has state / p, state >= p and "
                "state % mask, write state.update(p), state.validity(p) and state.marginal(wires)"
            )

        __truediv__ = __ge__ = __mod__ = _refuse_operator

    def __pow__(self, count: int) -> Self:
        return cast(Self, self.power(to_size(count, "the power of a state")))

    def __matmul__(self, other: Channel) -> Channel:
        return cast("Channel", defer(self, other))

    def __rshift__(self, channel: Channel) -> Any:
        return defer(self, channel)

    def __call__(self, *outcome: object) -> Any:
        """Inside a diagram, `state()` is a draw from the state."""
        return draw(self, outcome)

    def subs(self, *values: Any, **named: Any) -> Self:
        """Substitute for symbols: `subs(p, "1/3")`, `subs({p: "1/3"})` or `subs(p="1/3")`."""
        given = assignment(values, named)
        warn_of_near_names(given, symbol_names(self))
        return substitute_state(self, given)

    def marginal(self, *wires: int) -> Any:
        """The state on the listed wires, counted from 0, in the order given."""
        from catprob.channels.update_rules import marginal

        return marginal(self, wires)

    def disintegrate(self, given: int | Iterable[int] = 0) -> Channel:
        """The conditional: a channel from the `given` wires to the others."""
        from catprob.channels.update_rules import disintegrate

        return disintegrate(self, given)

    def validity(self, predicate: Evidence) -> Number:
        """The expected value of the predicate."""
        from catprob.states.predicates import validity

        return validity(self, predicate)

    def update(self, predicate: Evidence) -> Any:
        """The state given the evidence. Impossible evidence raises `ZeroEvidenceError`."""
        from catprob.states.predicates import update

        return update(self, predicate)

    def mean(self) -> Any:
        """The mean: a number, a dict by colour for multisets and points, a tuple for wires."""
        from catprob.states.statistics import mean

        return mean(self)

    def variance(self) -> Any:
        """The variance, in the shape of `mean()`."""
        from catprob.states.statistics import variance

        return variance(self)

    def covariance(self) -> Expr:
        """The SymPy matrix of covariances between the numbers of `mean()`, in their order."""
        from catprob.states.statistics import covariance

        return covariance(self)

    def negativity(self) -> Number:
        """The total negative mass, as a nonnegative number."""
        from catprob.states.statistics import negativity

        return negativity(self)

    def total_variation(self, other: State) -> Number:
        """Half the sum of the absolute differences of the weights."""
        from catprob.states.statistics import total_variation

        return total_variation(self, other)

    def wasserstein(self, other: State, distance: Distance) -> Number:
        """The Wasserstein distance: the least mean of `distance(x, y)` over all couplings.

        Both states need finitely many outcomes, with rational weights that are not negative.

        >>> Dist("1/2|0> + 1/2|1>").wasserstein(Dist("1/4|1> + 3/4|4>"), lambda x, y: abs(x - y))
        Fraction(11, 4)
        """
        if not isinstance(other, State):
            raise SpaceError(
                f"the Wasserstein distance needs a state, not {brief(other)}: give a Dist"
            )
        return wasserstein(self, other, distance)

    def entropy(self, base: Any = None) -> Expr:
        """The entropy as an exact SymPy expression, in nats unless `base` is given.

        For a Dirichlet state it is the differential entropy of `density`.
        """
        from catprob.states.information import entropy

        return entropy(self, base)

    def kl_divergence(self, other: State, base: Any = None) -> Expr:
        """The Kullback-Leibler divergence from `other`, like `entropy`; it may be `sympy.oo`."""
        from catprob.states.information import kl_divergence

        return kl_divergence(self, other, base)
