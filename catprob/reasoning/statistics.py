"""Exact means, covariances, distances and entropies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from catprob.channels.shapes import widen
from catprob.errors import DomainError, SpaceError, UndecidableError, WeightError
from catprob.values.dist import Simplex
from catprob.values.ket_printer import brief, shorten
from catprob.values.multiset import Multisets
from catprob.values.positivity import nonnegative
from catprob.values.ratio import BOUND, Ratio, Weight, settle
from catprob.values.spaces import Space
from catprob.values.state import State
from catprob.values.symbols import Expr, to_sympy
from catprob.values.weights import Number, publish, to_weight

Feature = Callable[[Any], Weight]


def _axes(wire: Space) -> tuple[Any, ...] | None:
    """The colours, for a wire of multisets or points."""
    wide = widen(wire)
    return wide.base._listing if isinstance(wide, Multisets | Simplex) else None


def _features(space: Space) -> Iterator[Feature]:
    """The numbers that an outcome consists of, as functions of it."""

    def feature(place: int, colour: Any, whole: bool) -> Feature:
        def read(outcome: Any) -> Weight:
            value = space._unpack(outcome)[place]
            if not whole:
                return dict(value._entries()).get(colour, 0)  # type: ignore[no-any-return]
            try:
                return to_weight(None if isinstance(value, str) else value)
            except WeightError:
                raise SpaceError(
                    f"the outcome {brief(value)} is not a number, a multiset or a point: map "
                    "outcomes to numbers first, or take the validity of a Predicate"
                ) from None

        return read

    for place, wire in enumerate(space.wires):
        axes = _axes(wire)
        yield from (
            feature(place, colour, axes is None) for colour in ([None] if axes is None else axes)
        )


def _shaped(space: Space, numbers: list[Weight]) -> Any:
    rest = iter(map(publish, numbers))
    shapes = map(_axes, space.wires)
    return space._pack([next(rest) if xs is None else {x: next(rest) for x in xs} for xs in shapes])


def _covariance(state: State, f: Feature, g: Feature) -> Weight:
    return settle(state._expect(lambda x: f(x) * g(x)) - state._expect(f) * state._expect(g))


def mean(state: State) -> Any:
    return _shaped(state.space, [state._expect(f) for f in _features(state.space)])


def variance(state: State) -> Any:
    return _shaped(state.space, [_covariance(state, f, f) for f in _features(state.space)])


def covariance(state: State) -> Expr:
    import sympy

    features = list(_features(state.space))
    return sympy.Matrix([[to_sympy(_covariance(state, f, g)) for g in features] for f in features])


def _has_density(state: State) -> bool:
    return any(block.kind == BOUND for block in state._mentioned())


def _finite(state: State, what: str) -> dict[Any, Weight]:
    if not isinstance(state, State):
        raise SpaceError(f"{what} needs a state, not {brief(state)}: give a Dist")
    if _has_density(state):
        raise UndecidableError(
            f"{what} of {shorten(repr(state))} is no integral of a polynomial: take it of "
            "draws from the measure, such as mn[K] @ state"
        )
    return dict(state._entries())


def _absolute_sum(weights: list[Weight]) -> Any:
    terms: list[Any] = [to_sympy(w) if isinstance(w, Ratio) else w for w in weights]
    return sum(map(abs, terms), Fraction())


def negativity(state: State) -> Number:
    if not state._signed or (
        _has_density(state) and all(nonnegative(w) is True for _, w in state._entries())
    ):
        return Fraction()
    return (_absolute_sum(list(_finite(state, "the negativity").values())) - 1) / 2


def _comparable(a: State, b: State, what: str) -> list[tuple[Weight, Weight]]:
    """The two weights of each outcome, for states of which one fits the other's space."""
    mine, theirs = _finite(a, what), _finite(b, what)
    if not all(x in a.space for x in theirs) and not all(x in b.space for x in mine):
        raise SpaceError(
            f"{what} needs states on one space, not on {shorten(repr(a.space))} and "
            f"{shorten(repr(b.space))}: give both the same over="
        )
    return [(mine.get(x, 0), theirs.get(x, 0)) for x in mine | theirs]


def total_variation(a: State, b: State) -> Number:
    if _has_density(a) and a == b:
        return Fraction()
    return _absolute_sum([settle(p - q) for p, q in _comparable(a, b, "the total variation")]) / 2


def _unsigned(state: State, what: str) -> None:
    _finite(state, what)
    symbolic = state._signed and not state._table.numeric
    if symbolic or state._table.negative():
        raise WeightError(
            f"{what} is undefined for the signed state {brief(state)}: give a Dist, or use "
            "negativity and total_variation"
        )


def _in_base(nats: Expr, base: Any) -> Expr:
    import sympy

    nats = sympy.expand_log(nats)
    if base is None:
        return nats
    number = to_weight(base)
    if not isinstance(number, Ratio) and (number <= 0 or number == 1):
        raise DomainError(f"{brief(base)} is no base of logarithms: give a number above 1")
    return sympy.expand(nats / sympy.log(to_sympy(number)))


def entropy(state: State, base: Any) -> Expr:
    import sympy

    _unsigned(state, "the entropy")
    weights = [to_sympy(weight) for _, weight in state._entries()]
    return _in_base(sympy.Add(*(-p * sympy.log(p) for p in weights)), base)


def kl_divergence(a: State, b: State, base: Any) -> Expr:
    import sympy

    for state in (a, b):
        _unsigned(state, "the KL divergence")
    pairs = [(to_sympy(p), to_sympy(q)) for p, q in _comparable(a, b, "the KL divergence") if p]
    if any(q == 0 for _, q in pairs):
        return sympy.oo
    return _in_base(sympy.Add(*(p * sympy.log(p / q) for p, q in pairs)), base)
