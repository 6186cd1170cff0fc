"""The spaces `M[K](X)` of multisets of one size, and `M(X)` of any size."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, final

import attrs

from catprob._lazy import cached_property
from catprob.algebra.formal_sums import raw_items
from catprob.core.messages import brief, shorten, show
from catprob.core.spaces.homes import union
from catprob.core.spaces.sizes import (
    Size,
    same_size,
    size_key,
    size_names,
)
from catprob.core.spaces.space import Space, nest
from catprob.core.types.unification import meet, meet_alike, widen
from catprob.errors import NotFullError
from catprob.states.multiset import Multiset, multichoose, new_multiset


@final
@attrs.frozen(slots=False, repr=False)
class Multisets(Space):
    """The multisets on `base` with `balls` balls, or with any number."""

    base: Space = attrs.field(converter=nest)
    balls: int | Size | None = attrs.field(default=None, eq=size_key)
    is_full: bool = False

    @property
    def full(self) -> Multisets:
        """Those with a ball of every colour. It restricts inputs, and clashes with no type."""
        self.base.require_finite()
        return Multisets(self.base, self.balls, True)

    @cached_property
    def finite(self) -> bool:
        return self.balls is not None and self.base.finite

    @property
    def parts(self) -> Sequence[Space]:
        return (self.base,)

    @cached_property
    def variables(self) -> frozenset[str]:
        return self.base.variables | size_names(self.balls)

    @cached_property
    def fingerprint(self) -> Hashable:
        return Multisets, size_key(self.balls), self.is_full, self.base.fingerprint

    def with_parameters(self, parameters: Mapping[str, Any]) -> Space:
        return Multisets(**parameters)

    @property
    def colour_space(self) -> Space:
        return self.base

    def sized_for(self, value: Any) -> Space:
        sized = self.balls is None and isinstance(value, Multiset)
        return Multisets(self.base, value.size, self.is_full) if sized else self

    def _spare(self) -> int:
        """The balls that are left to place."""
        self.require_concrete()
        return int(self.balls or 0) - (self.base.size if self.is_full else 0)

    def count(self) -> int:
        return multichoose(self.base.size, self._spare()) if self._spare() >= 0 else 0

    def elements(self) -> Iterator[Multiset]:
        """The paper's order: the counts, read from the last colour to the first, ascend."""
        base, spare, floor = self.base, self._spare(), int(self.is_full)
        if spare < 0 or (spare and not base.size):
            return
        # Colours are listed as the balls reach them, so a huge base costs nothing up front.
        small = self.is_full or base.size <= 1000
        labels = base.listing if small else tuple(itertools.islice(base, 1000))
        counts = [floor] * len(labels)
        if spare:
            counts[0] += spare
        i, last = 0, base.size - 1
        while True:
            yield new_multiset(base, labels, tuple(counts))
            if not spare or i == last:
                return
            if i + 1 == len(labels):
                labels = tuple(itertools.islice(base, 2 * len(labels)))
                counts += [0] * (len(labels) - len(counts))
            rest = counts[i] - floor - 1
            counts[i] = floor
            counts[i + 1] += 1
            counts[0] += rest
            i = 0 if rest else i + 1

    def read(self, value: Any) -> Any:
        if not isinstance(value, Multiset):
            if isinstance(value, Counter):
                return self.read(Multiset(value))
            raise self.outside(value, "give a multiset, as in Multiset({colour: count, ...})")
        if self.balls is not None and not same_size(sum(value.counts), self.balls):
            self.require_concrete()
            raise self.outside(value, f"it has {value.size} balls, not {self.balls}")
        base = self.base
        if value.space is not base and not base.identical(value.space):
            value = Multiset.from_pairs(base, [(base.read(x), n) for x, n in raw_items(value)])
        if self.is_full and len(raw_items(value)) < base.size:
            raise NotFullError(
                f"{brief(value)} is not in {shorten(repr(self))}: give a ball of every colour"
            )
        return value

    def sort_key(self, element: Any) -> Any:
        order = self.base.sort_key
        return element.size, [(order(x), n) for x, n in reversed(raw_items(element))]

    def unrestricted(self) -> Space:
        return Multisets(self.base, self.balls) if self.is_full else self

    def lies_within(self, other: Space) -> bool:
        if not isinstance(other, Multisets):
            return super().lies_within(other)
        if other.balls is not None and not same_size(self.balls, other.balls):
            return False
        if other.is_full:
            return self.is_full and self.base == other.base
        return self.base.lies_within(other.base)

    def union(self, other: Space) -> Space | None:
        if not isinstance(other, Multisets):
            return None
        bases = [b for b in (self.base, other.base) if not b.finite or b.variables or b.size] or [
            self.base
        ]
        base = union(bases)
        return base and Multisets(base, self.balls if same_size(self.balls, other.balls) else None)

    def __repr__(self) -> str:
        size = "" if self.balls is None else f"[{show(self.balls)}]"
        return f"M{size}({self.base!r}){'.full' * self.is_full}"


@meet_alike.register
def _meet_multisets(a: Multisets, b: Multisets) -> Space | None:
    size = b.balls if a.balls is None else a.balls
    if b.balls is not None and not same_size(size, b.balls):
        return None
    base, full = meet(a.base, b.base), a.is_full or b.is_full
    same = base is a.base and size is a.balls and full == a.is_full
    return a if same else Multisets(base, size, full)


def balls(wire: Space) -> int | Size | None:
    """The size of the multisets on a wire, if it is known."""
    wide = widen(wire)
    return wide.balls if isinstance(wide, Multisets) else None
