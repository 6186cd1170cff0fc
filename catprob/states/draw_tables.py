"""Tables on multisets of one size whose weights are products over the colours."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from operator import mul
from typing import Any

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.table import Keys
from catprob.core.caches import BoundedCache
from catprob.core.messages import brief
from catprob.core.spaces.space import Space
from catprob.states.multiset import Multiset, multichoose, new_multiset

# A table is short up to so many draws and colours. The keys of so many short tables are shared.
_FEW_DRAWS, _FEW_COLOURS, _SHARED = 500, 12, 500


def _note_balls(entries: list[Any], colour: int, count: int, size: int) -> list[Any]:
    return [(*entry, (colour, count)) for entry in entries] if count else entries


@attrs.frozen(slots=False, cache_hash=True)
class Draws(Keys):
    """The multisets with `balls` balls of the colours `labels`, at most `caps` of each.

    They come in the order of `M[K](X)`, and are made only when they are read.
    """

    space: Space
    labels: Sequence[Any]
    balls: int
    caps: Sequence[int] | None = None

    @cached_property
    def ranges(self) -> list[range]:
        """The counts that each colour can have."""
        caps = [min(cap, self.balls) for cap in self.caps or [self.balls] * len(self.labels)]
        slack = sum(caps) - self.balls
        return [range(max(0, cap - slack), cap + 1) for cap in caps]

    @cached_property
    def size(self) -> int:
        """The count, by inclusion and exclusion; only a bound where that is past any limit."""
        n, spare = len(self.labels), self.balls - sum(r.start for r in self.ranges)
        if self.caps is None:
            return multichoose(n, self.balls)
        if not all(self.ranges):
            return 0
        signs = {0: 1}
        for allowed in self.ranges:
            step = allowed.stop - allowed.start
            for used, sign in list(signs.items()):
                if used + step <= spare:
                    signs[used + step] = signs.get(used + step, 0) - sign
            if len(signs) * n > 10**5 * 3 and len(signs) > 100:
                return min(multichoose(n, spare), math.prod(r.stop - r.start for r in self.ranges))
        return sum(sign * multichoose(n, spare - used) for used, sign in signs.items())

    def require(self, bits: int = 0) -> None:
        """Refuse a table on these keys that is too large."""
        _limits.require_table(self.size, self._name, bits, len(self.labels))

    @cached_property
    def _name(self) -> str:
        return f"the table of draws of {brief(self.balls)} balls in {len(self.labels)} colours"

    @cached_property
    def short(self) -> bool:
        """Whether the draws are so few that what is worked out about them is worth keeping."""
        return len(self.labels) <= _FEW_COLOURS and self.size <= _FEW_DRAWS

    def _fold(
        self, start: Any, extend: Callable[[list[Any], int, int, int], list[Any]]
    ) -> list[Any]:
        """Build an entry a draw, colour by colour, sharing the work on common prefixes.

        `extend(entries, colour, count, size)` adds `count` balls of a colour, to reach `size`.
        """
        levels = {0: [start]}
        least, most = sum(r.start for r in self.ranges), sum(r.stop - 1 for r in self.ranges)
        for colour, allowed in enumerate(self.ranges):
            least, most = least - allowed.start, most - (allowed.stop - 1)
            low, high, grown = min(levels, default=0), max(levels, default=-1), {}
            sizes = range(
                max(low + allowed.start, self.balls - most),
                min(high + allowed.stop - 1, self.balls - least) + 1,
            )
            for size in sizes:
                entries: list[Any] = []
                for k in range(max(allowed.start, size - high), min(allowed.stop, size - low + 1)):
                    entries += extend(levels[size - k], colour, k, size)
                grown[size] = entries
            levels = grown
        return levels.get(self.balls, [])

    def products(
        self, factor: Callable[[int, int], Any], multinomial: bool = False, whole: bool = False
    ) -> list[Any]:
        """For each draw, the product of `factor(colour, count)`, perhaps times its coefficient.

        `whole` says that the factors are integers, which are cheaper to multiply than to share.
        """
        if self.short and self.size > 1 and whole:
            weights: Iterable[Any] = self._coefficients if multinomial else itertools.repeat(1)
            for i, (allowed, column) in enumerate(zip(self.ranges, self._columns, strict=True)):
                factors = {k: factor(i, k) for k in allowed}
                weights = map(mul, weights, map(factors.__getitem__, column))
            return list(weights)
        return self._folded_products(factor, multinomial)

    def _folded_products(self, factor: Callable[[int, int], Any], multinomial: bool) -> list[Any]:
        columns = [{k: factor(i, k) for k in allowed} for i, allowed in enumerate(self.ranges)]
        last = [-1, -1, 1]  # a size, a count and their binomial; the next is one step away

        def extend(entries: list[Any], colour: int, count: int, size: int) -> list[Any]:
            weight = columns[colour][count]
            if multinomial and 0 < count < size:
                near = last[0] == size and last[1] == count - 1
                ways = last[2] * (size - count + 1) // count if near else _limits.comb(size, count)
                last[:] = size, count, ways
                weight = weight * ways
            if type(weight) is int and weight == 1:
                return entries
            return [entry * weight for entry in entries]

        return self._fold(1, extend)

    @cached_property
    def counts(self) -> list[tuple[int, ...]]:
        self.require()
        if len(self.labels) > 20:  # with many colours, copying the prefixes would dominate
            return list(map(self._spread, self._fold((), _note_balls)))

        def extend(entries: list[Any], colour: int, count: int, size: int) -> list[Any]:
            tail = (count,)
            return [entry + tail for entry in entries]

        return self._fold((), extend)

    def _spread(self, pairs: tuple[tuple[int, int], ...]) -> tuple[int, ...]:
        counts = [0] * len(self.labels)
        for colour, count in pairs:
            counts[colour] = count
        return tuple(counts)

    @cached_property
    def _positions(self) -> dict[tuple[int, ...], int]:
        return {counts: i for i, counts in enumerate(self.counts)}

    def position(self, key: Any) -> int | None:
        if sum(key.counts) != self.balls:
            return None
        return self._positions.get(key.counts_of(self.labels))

    @cached_property
    def _columns(self) -> list[tuple[int, ...]]:
        """For each colour, its count in each draw."""
        return list(zip(*self.counts, strict=True))

    @cached_property
    def _coefficients(self) -> list[int]:
        return self._folded_products(lambda colour, count: 1, True)

    def _multisets(self) -> list[Multiset]:
        space, labels = self.space, self.labels
        return [new_multiset(space, labels, counts) for counts in self.counts]

    @cached_property
    def _kept(self) -> list[Multiset]:
        return self._multisets()

    def __iter__(self) -> Iterator[Multiset]:
        return iter(self._kept if self.short else self._multisets())


_shared = BoundedCache[Hashable, Draws](_SHARED)


def draws_of(
    space: Space, labels: Sequence[Any], balls: int, caps: Sequence[int] | None = None
) -> Draws:
    """`Draws`, shared between short tables, so that their keys are made and hashed only once."""
    if caps is not None:
        caps = None if min(caps, default=0) >= balls else tuple([min(c, balls) for c in caps])
    if space.continuous or len(labels) > _FEW_COLOURS:
        return Draws(space, labels, balls, caps)
    key = space.fingerprint, labels, balls, caps
    draws = _shared.get(key)
    if draws is None:
        draws = Draws(space, labels, balls, caps)
        if draws.short:
            _shared.keep(key, draws)
    return draws
