"""What distributions, signed distributions and measures have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self, overload

from catprob import _above
from catprob.values.calculus import integrate_all
from catprob.values.generic import blocks_of, map_weights
from catprob.values.ratio import Block, Ledger, Ratio, Weight, settle, total
from catprob.values.spaces import Space
from catprob.values.symbols import Expr
from catprob.values.table import Table
from catprob.values.weights import Number


class State:
    """A `Dist`, a `SignedDist` or a `Measure` on `space`.

    `a * b` is the tensor and `c @ a` the pushforward.
    """

    # A state is a table of outcomes, whose weights and points may mention bound points. It stands
    # for the integral of that table over them. A distribution is the case with none.
    if TYPE_CHECKING:

        @property
        def space(self) -> Space: ...

        @property
        def _table(self) -> Table: ...

        @property
        def _signed(self) -> bool: ...

        def _with(self, space: Space, table: Table) -> Self:
            """The state of the same kind with another table."""

    _assumed: Ledger | None = None
    """What was divided by on the way to this state, though it may have cancelled since."""

    def _resting_on(self, book: Ledger | None) -> Self:
        if book is not None and book.nonzero:
            vars(self)["_assumed"] = book
        return self

    def _entries(self) -> list[tuple[Any, Weight]]:
        return self._table.items()

    def _mentioned(self) -> set[Block]:
        found = self._table.blocks()
        if self.space._continuous:
            found |= blocks_of(tuple(self._table.keys))
        return found

    def _blocks(self) -> set[Block]:
        """The variables that the state does not bind."""
        return self._mentioned()

    def _expect(self, function: Callable[[Any], Weight]) -> Weight:
        """The integral of a function of the outcome. The function must not open other states."""
        bound = self._mentioned() - self._blocks()
        return settle(integrate_all(total(w * function(x) for x, w in self._entries()), bound))

    def _map_weights(self, change: Callable[[Ratio], Weight]) -> Self:
        pairs = [(map_weights(x, change), map_weights(w, change)) for x, w in self._entries()]
        return self._with(self.space, Table.of(pairs, order=self.space._order))

    def _over(self, space: Space) -> Self:
        """The same state, read over the colours of `space`."""
        if self.space._same(space):
            return self
        pairs = [(space._read(x), num) for x, num in self._table.numerators()]
        return self._with(space, Table.of(pairs, self._table.den, space._order))._resting_on(
            self._assumed
        )

    @overload
    def __mul__(self, other: _above.Channel) -> _above.Channel: ...
    @overload
    def __mul__(self, other: State) -> Any: ...
    def __mul__(self, other: Any) -> Any:
        return _above.tensor(self, other)

    def __pow__(self, count: int) -> Self:
        return _above.state_power(self, count)  # type: ignore[return-value]

    def __matmul__(self, other: _above.Channel) -> _above.Channel:
        return _above.compose(self, other)  # type: ignore[no-any-return]

    def __rshift__(self, channel: _above.Channel) -> Any:
        return _above.compose(channel, self)

    def subs(self, *values: Any, **named: Any) -> Self:
        """Substitute for symbols: `subs(p, "1/3")`, `subs({p: "1/3"})` or `subs(p="1/3")`."""
        return _above.substitute_state(self, _above.assignment(values, named))

    def marginal(self, *wires: int) -> Any:
        """The state on the listed wires, counted from 0, in the order given."""
        return _above.marginal(self, wires)

    def disintegrate(self, given: int | Iterable[int] = 0) -> _above.Channel:
        """The conditional: a channel from the `given` wires to the others."""
        return _above.disintegrate(self, given)

    def validity(self, predicate: _above.Predicate | Mapping[Any, Any]) -> Number:
        """The expected value of the predicate."""
        return _above.validity(self, predicate)

    def update(self, predicate: _above.Predicate | Mapping[Any, Any]) -> Any:
        """The state given the evidence. Impossible evidence raises `ZeroEvidenceError`."""
        return _above.update(self, predicate)

    def mean(self) -> Any:
        """The mean: a number, a dict by colour for multisets and points, a tuple for wires."""
        return _above.mean(self)

    def variance(self) -> Any:
        """The variance, in the shape of `mean()`."""
        return _above.variance(self)

    def covariance(self) -> Expr:
        """The SymPy matrix of covariances between the numbers of `mean()`, in their order."""
        return _above.covariance(self)

    def negativity(self) -> Number:
        """The total negative mass, as a nonnegative number."""
        return _above.negativity(self)

    def total_variation(self, other: State) -> Number:
        """Half the sum of the absolute differences of the weights."""
        return _above.total_variation(self, other)

    def entropy(self, base: Any = None) -> Expr:
        """The entropy as an exact SymPy expression, in nats unless `base` is given.

        For a Dirichlet state it is the differential entropy of `density`.
        """
        return _above.entropy(self, base)

    def kl_divergence(self, other: State, base: Any = None) -> Expr:
        """The Kullback-Leibler divergence from `other`, like `entropy`; it may be `sympy.oo`."""
        return _above.kl_divergence(self, other, base)

    def plot(self, ax: Any = None) -> Any:
        """Draw bars, a curve or a triangle on a Matplotlib `Axes`, and return it."""
        return _above.plot(self, ax)

    def _repr_latex_(self) -> str:
        return f"${_above.ket_latex(self)}$"
