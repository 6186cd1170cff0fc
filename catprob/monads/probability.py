"""The monads `D`, `S`, `G` and `SG`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from catprob import _above
from catprob.errors import WeightError
from catprob.monads.monad import Monad
from catprob.values.dist import Discrete, Dist, SignedDist, Simplex, validated
from catprob.values.generic import blocks_of, call_user
from catprob.values.inference import infer, union
from catprob.values.ket_printer import brief, shorten, weight_text
from catprob.values.measure import Measure
from catprob.values.normal_form import close, points_in, reopen
from catprob.values.positivity import find_negative, nonnegative
from catprob.values.probing import watching
from catprob.values.ratio import Block, Weight
from catprob.values.reading import read_entries
from catprob.values.spaces import Space
from catprob.values.state import State
from catprob.values.table import Table
from catprob.values.weights import to_weight


def hashes_in(state: State) -> int:
    """How many generic points it takes to hash to write the state's outcomes as a dict."""
    if not state.space._continuous:
        return 0
    return sum(bool(blocks_of(tuple(p))) for p in points_in(tuple(state._table.keys)))


class Probability(Monad):
    """One of `D`, `S`, `G` and `SG`. They differ only in which states they admit."""

    commutative = True
    affine = True

    def __init__(self, name: str, signed: bool, continuous: bool) -> None:
        self._name, self._signed, self._continuous = name, signed, continuous

    def _state(self, space: Space, table: Table) -> State:
        """The state of this monad with the given table."""
        if self._continuous and space._continuous:
            return Measure._new(space, table, self._signed)
        return (SignedDist if self._signed else Dist)._new(space, table)

    def _read(self, value: Any, space: Space | None, what: str = "the weights") -> State:
        """A user's monadic value as a state on `space`, if the monad admits it."""
        if isinstance(value, Measure):
            doubtful = value._signed and not self._signed
            if not self._continuous or (
                doubtful and any(nonnegative(w) is not True for _, w in value._entries())
            ):
                raise WeightError(
                    f"{what} form the measure {shorten(repr(value))}, which is not in {self}: "
                    f"use the monad {'SG' if value._signed else 'G'}"
                )
            return value._over(space) if space else value
        if isinstance(value, Discrete):
            state = value._over(space) if space else value
            space, table = state.space, state._table
        elif isinstance(value, Mapping | str):
            space, pairs = read_entries(value, space, "Dist")
            table = Table.of([(x, to_weight(w)) for x, w in pairs], order=space._order)
        else:
            raise WeightError(
                f"{what} are missing: {brief(value)} is not a state or a mapping. Give "
                "{outcome: weight}, or use Channel.deterministic for an ordinary function"
            )
        validated(table, self._signed, False, what)
        for outcome, weight in () if self._signed or table.numeric else table.items():
            if find_negative(weight, 4) is not None:
                raise WeightError(
                    f"{what} include {shorten(weight_text(weight))} at {brief(outcome)}, which "
                    "is negative on part of the simplex: for negative weights use monad=S"
                )
        return (SignedDist if self._signed else Dist)._new(space, table)

    def coerce(self, value: Any) -> Any:
        return self._read(value, None)

    def unit(self, x: Any) -> Any:
        with watching(None):
            space = infer([x])
            return self._read(Dist._new(space, Table.of([(space._read(x), 1)])), None)

    def bind(self, m: Any, f: Callable[[Any], Any]) -> Any:
        with watching(None):
            state = self._read(m, None)
            fresh: dict[Block, Block] = {}
            outer = reopen(state._table, fresh)
            random = set(fresh.values())
            terms: list[tuple[Any, Weight]] = []
            spaces = []
            for x, weight in outer:
                generic = bool(blocks_of(x))
                args = [state.space._export(x)]
                inner = call_user("the function", f, args, generic, self.coerce, hashes_in)
                fresh = {}
                terms += [(y, weight * w) for y, w in reopen(inner._table, fresh)]
                random |= set(fresh.values())
                spaces.append(inner.space)
            space = union(spaces) or infer([y for y, _ in terms])
            table = close([(space._read(y), w) for y, w in terms], random, space)
            return self._state(space, table)

    def examples(self, elements: Sequence[Any]) -> Sequence[Any]:
        first, last = elements[0], elements[-1]
        shares = [Fraction(1, 2), Fraction(2) if self._signed else Fraction(1, 3)]
        return [self.coerce({first: p, last: 1 - p}) for p in shares if first != last]

    def __reduce__(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return self._name


class Distributions(Probability):
    """The monad `D` of distributions. `D(X)` is the simplex on X."""

    def __call__(self, colours: Space) -> Simplex:
        return Simplex(colours)

    def lift(self, f: _above.Channel) -> _above.Channel:
        """The functor's action: move each point along a deterministic channel."""
        return _above.lift_to_points(f)


D = Distributions("D", signed=False, continuous=False)
S = Probability("S", signed=True, continuous=False)
G = Probability("G", signed=False, continuous=True)
SG = Probability("SG", signed=True, continuous=True)
D.__doc__ = Distributions.__doc__
S.__doc__ = "The monad of signed distributions."
G.__doc__ = "The Giry monad, on simplices."
SG.__doc__ = "The signed Giry monad, on simplices."


def probability_monad(signed: bool, continuous: bool) -> Probability:
    return (SG if signed else G) if continuous else (S if signed else D)


def monad_of(state: State) -> Probability:
    return probability_monad(state._signed, isinstance(state, Measure))
