"""Hypothesis strategies. They shrink to few colours, few balls and small denominators."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from catprob.channels.channel import Channel
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space, as_space
from catprob.errors import SpaceError, import_extra
from catprob.probability.monads import D, S
from catprob.states.dist import Dist, SignedDist
from catprob.states.multiset import Multiset

if TYPE_CHECKING:
    from hypothesis import strategies as st
else:
    st = import_extra("hypothesis.strategies", "testing")

__all__ = ["channels", "multisets", "spaces", "states"]


def spaces(min_size: int = 1, max_size: int = 4) -> st.SearchStrategy[Space]:
    """Finite sets `Fin(n)`.

    >>> from hypothesis import find
    >>> from catprob.strategies import spaces
    >>> find(spaces(), lambda X: len(X) > 1)
    Fin(2)
    """
    return st.integers(min_size, max_size).map(Fin)


def _given(space: Space | st.SearchStrategy[Space] | None) -> st.SearchStrategy[Space]:
    if isinstance(space, st.SearchStrategy):
        return space
    return spaces() if space is None else st.just(as_space(space, "the space of a strategy"))


def _inhabited(
    space: Space | st.SearchStrategy[Space] | None, wanted: str
) -> st.SearchStrategy[Space]:
    """Like `_given`, but without empty spaces."""
    if isinstance(space, Space) and not space.size:
        raise SpaceError(f"{space!r} is empty, so there is no {wanted}: give a space with elements")
    return _given(space).filter(lambda drawn: drawn.size > 0)


def multisets(
    over: Space | st.SearchStrategy[Space] | None = None,
    min_size: int = 0,
    max_size: int = 6,
    full: bool = False,
) -> st.SearchStrategy[Multiset]:
    """Urns of `min_size` to `max_size` balls; with `full`, one of each colour comes on top.

    >>> from hypothesis import find
    >>> from catprob.strategies import multisets
    >>> print(find(multisets(Fin(2)), lambda urn: urn.size == 2))
    2|0>
    """

    def on(space: Space) -> st.SearchStrategy[Multiset]:
        if not space.size:
            return st.just(Multiset(over=space))
        balls = st.lists(st.sampled_from(list(space)), min_size=min_size, max_size=max_size)
        return balls.map(lambda xs: Multiset([*xs, *(space if full else ())], over=space))

    return (_inhabited(over, "ball to draw") if min_size else _given(over)).flatmap(on)


def _rows(size: int, signed: bool, full: bool = False) -> st.SearchStrategy[list[Fraction]]:
    """The first weight takes what the others leave, so that shrinking ends at a point mass."""

    def weights(drawn: tuple[int, list[int]]) -> list[Fraction]:
        first, others = drawn
        whole = first + sum(map(abs, others))
        if not whole:
            return [Fraction(1), *map(Fraction, others)]
        shares = [Fraction(n, max(first, 1) if signed else whole) for n in others]
        return [1 - sum(shares, Fraction()), *shares]

    numbers = st.integers(-6 if signed else int(full), 6)
    others = st.lists(numbers, min_size=size - 1, max_size=size - 1)
    return st.tuples(st.integers(int(full), 6), others).map(weights)


def states(
    over: Space | st.SearchStrategy[Space] | None = None, signed: bool = False, full: bool = False
) -> st.SearchStrategy[Any]:
    """`Dist` values, with full support if `full`; or `SignedDist` values if `signed`.

    >>> from hypothesis import find
    >>> from catprob.strategies import states
    >>> find(states(Fin(2), signed=True), lambda s: s.negativity() > 0).negativity() > 0
    True
    """
    kind = SignedDist if signed else Dist

    def on(space: Space) -> st.SearchStrategy[Any]:
        rows = _rows(len(space), signed, full).filter(lambda row: all(row) or not full)
        return rows.map(lambda row: kind(dict(zip(space, row, strict=True)), over=space))

    return _inhabited(over, "state on it").flatmap(on)


def channels(
    dom: Space | st.SearchStrategy[Space] | None = None,
    cod: Space | st.SearchStrategy[Space] | None = None,
    signed: bool = False,
) -> st.SearchStrategy[Channel]:
    """Channels in `D`, or in `S` if `signed`. Each is named by its matrix, to show in a failure.

    >>> from hypothesis import find
    >>> from catprob.strategies import channels
    >>> print(find(channels(), lambda f: not is_deterministic(f)))
    [[1/2, 1/2]]
    """

    def between(ends: tuple[Space, Space]) -> st.SearchStrategy[Channel]:
        def channel(rows: list[list[Fraction]]) -> Channel:
            name = str([[str(w) for w in row] for row in rows]).replace("'", "")
            return Channel.from_matrix(rows, *ends, monad=S if signed else D, name=name)

        count = len(ends[0])
        if not ends[1].size:
            return st.nothing() if count else st.just(channel([]))
        return st.lists(_rows(len(ends[1]), signed), min_size=count, max_size=count).map(channel)

    has_inputs = dom is None or (isinstance(dom, Space) and dom.size > 0)
    outputs = _inhabited(cod, "channel into it") if has_inputs else _given(cod)
    return st.tuples(_given(dom), outputs).flatmap(between)
