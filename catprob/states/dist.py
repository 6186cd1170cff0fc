"""Distributions, signed distributions, and the simplex `D(X)` whose points they are."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, final

import attrs

from catprob import _limits
from catprob.algebra.formal_sums import raw_items, resting_on
from catprob.algebra.ledger import recording, replay
from catprob.algebra.probing import note_partial, watching
from catprob.algebra.ratio import Block, Ratio, Weight
from catprob.algebra.table import ListedKeys, Table
from catprob.algebra.variables import blocks_of
from catprob.core.messages import brief, shorten
from catprob.core.spaces.homes import home
from catprob.core.spaces.space import Space, beside, nest
from catprob.core.types.unification import meet, meet_alike
from catprob.errors import NotFullError, SpaceError
from catprob.states.discrete import Discrete as Discrete
from catprob.states.nested import home_of_points
from catprob.states.state import State
from catprob.states.validation import note_full
from catprob.states.validation import validated as validated


@final
@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class Dist(Discrete):
    """A distribution: nonnegative weights that sum to exactly 1.

    It takes a mapping, ket text, or with `over` a list or array in the order of that space.
    The colours are `over`, or else the keys as listed, zeros included. `normalise=True` divides
    by the sum.

    >>> coin = Dist({"H": 0.25, "T": "3/4"})
    >>> coin["H"]
    Fraction(1, 4)
    >>> print(coin * coin)
    1/16|H, H> + 3/16|H, T> + 3/16|T, H> + 9/16|T, T>
    """

    signed: ClassVar[bool] = False


@final
@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class SignedDist(Discrete):
    """Like `Dist`, but weights may be negative.

    >>> SignedDist("1/2|a> - 1/4|b> + 3/4|c>").negativity()
    Fraction(1, 4)
    """

    signed: ClassVar[bool] = True


def independent(states: Sequence[Discrete]) -> State:
    """The joint state in which the given ones are independent."""
    space = beside([state.space for state in states]).unrestricted()
    columns = [state.table.numerators() for state in states]
    bits = sum(state.table.den.bit_length() - 1 for state in states)
    _limits.require_table(math.prod(map(len, columns)), "this tensor", bits, len(space.wires))
    keys: list[tuple[Any, ...]] = [()]
    nums: list[Weight] = [1]
    with watching(None), recording() as book:
        for state, column in zip(states, columns, strict=True):
            replay(state.assumed)
            tails = [state.space.unpack(x) for x, _ in column]
            keys = [head + tail for head in keys for tail in tails]
            nums = [a * b for a in nums for _, b in column]
        den = math.prod(state.table.den for state in states)
        table = Table(ListedKeys(map(space.pack, keys)), nums, den)
    kind = SignedDist if any(state.signed for state in states) else Dist
    return resting_on(kind.unchecked(space, table), book)


def point_at(colours: Space, labels: Sequence[Any], weights: Sequence[Weight]) -> Dist:
    return Dist.unchecked(colours, Table.of(zip(labels, weights, strict=True)))


def generic_point(colours: Space, block: Block) -> Dist:
    """The point of `D(colours)` whose coordinates are the block's variables."""
    return point_at(colours, colours.listing, block.variables())


@final
@attrs.frozen(slots=False, repr=False)
class Simplex(Space):
    """The distributions on `base`."""

    base: Space = attrs.field(converter=nest)
    is_full: bool = False
    continuous = True

    @property
    def full(self) -> Simplex:
        """Those with weight on every colour: the interior.

        >>> uniform(Fin(2)) in D(Fin(2)).full, Dist({0: 1}) in D(Fin(2)).full
        (True, False)
        """
        self.base.require_finite()
        return Simplex(self.base, True)

    @property
    def parts(self) -> Sequence[Space]:
        return (self.base,)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Space:
        return Simplex(**parameters)

    @property
    def colour_space(self) -> Space:
        return self.base

    def read(self, value: Any) -> Any:
        try:
            return self._point(value)
        except SpaceError as error:
            if blocks_of(value) and isinstance(value, Discrete):
                note_partial(error)
            raise

    def _point(self, value: object) -> Dist:
        if not isinstance(value, Dist):
            if not isinstance(value, SignedDist) or value.table.negative():
                raise self.outside(value, "give a distribution, as in Dist({label: weight, ...})")
            value = Dist.unchecked(value.space, value.table)
        point: Dist = value.over(self.base)
        if self.is_full and len(point.items()) < self.base.size:
            raise NotFullError(
                f"{brief(value)} is not in {shorten(repr(self))}: give weight to every colour"
            )
        if self.is_full and not point.table.numeric:
            note_full(point.table)
        return point

    def sort_key(self, element: Any) -> Any:
        order = self.base.sort_key
        entries = reversed(raw_items(element))
        return [(order(x), 2 if isinstance(w, Ratio) else w) for x, w in entries]

    def unrestricted(self) -> Space:
        return Simplex(self.base) if self.is_full else self

    def lies_within(self, other: Space) -> bool:
        if not isinstance(other, Simplex):
            return False
        if other.is_full:
            return self.is_full and self.base == other.base
        return self.base.lies_within(other.base)

    def union(self, other: Space) -> Space | None:
        base = self.base.union(other.base) if isinstance(other, Simplex) else None
        return base and Simplex(base)

    def __repr__(self) -> str:
        return f"D({self.base!r}){'.full' * self.is_full}"


@meet_alike.register
def _meet_simplices(a: Simplex, b: Simplex) -> Space:
    base, full = meet(a.base, b.base), a.is_full or b.is_full
    return a if base is a.base and full == a.is_full else Simplex(base, full)


@home.register
def _simplex_of(state: Discrete) -> Space | None:
    return (
        home_of_points(state) if state.signed and state.table.negative() else Simplex(state.space)
    )
