"""The spaces `M[K](X)` and `M(X)` of multisets, and the even urns `one(X)` and `zero(X)`."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, Self, cast, final

import attrs

from catprob import _above, _limits
from catprob._lazy import cached_property
from catprob.algebra.sizes import Size, same_size, size_key, size_names
from catprob.errors import NotFullError, SymbolicError
from catprob.kets.printer import brief, shorten, show
from catprob.values.homes import union
from catprob.values.space import Space, as_space, nest
from catprob.values.urn import Multiset, multichoose, new_multiset
from catprob.values.weights import to_size, to_size_or_symbol

__all__ = [
    "EvenUrn",
    "M",
    "Multiset",
    "MultisetFunctor",
    "Multisets",
    "multichoose",
    "new_multiset",
    "one",
    "zero",
]


def one(colours: Space) -> Multiset:
    """The paper's **1**: one ball of each colour.

    >>> print(one(Fin(3)))
    1|0> + 1|1> + 1|2>
    """
    if as_space(colours, "the set of colours").variables:
        return cast(Multiset, EvenUrn(colours, 1))
    labels = colours.listing
    return new_multiset(colours, labels, (1,) * len(labels))


def zero(colours: Space) -> Multiset:
    """The paper's **0**: the empty urn on these colours.

    >>> print(shg[1](zero(Fin(2))))
    1/2|1|0>> + 1/2|1|1>>
    """
    if as_space(colours, "the set of colours").variables:
        return cast(Multiset, EvenUrn(colours, 0))
    return new_multiset(colours, (), ())


@final
@attrs.frozen(repr=False)
class EvenUrn:
    """`one(X)` or `zero(X)` on symbolic colours: the urn with `each` balls of every colour."""

    space: Space
    each: int

    @property
    def size(self) -> int:
        return self.each and self.each * self.space.size

    def home(self) -> Space:
        return Multisets(self.space, self.size)

    def subs(self, /, **values: Any) -> Multiset:
        colours = self.space.subs(**values)
        return self.each * one(colours) if self.each else zero(colours)

    def __mul__(self, times: int) -> EvenUrn:
        return EvenUrn(self.space, self.each * to_size(times, "the multiple of a multiset"))

    __rmul__ = __mul__

    def __add__(self, other: EvenUrn) -> EvenUrn:
        if not isinstance(other, EvenUrn) or other.space != self.space:
            raise SymbolicError(
                f"{self!r} is symbolic, so {brief(other)} cannot be added to it: use the channel "
                "add, or give its colours a value with subs"
            )
        return EvenUrn(self.space, self.each + other.each)

    __radd__ = __add__

    def __repr__(self) -> str:
        times = f"{self.each} * " * (self.each > 1)
        return f"{times}{'one' if self.each else 'zero'}({self.space!r})"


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

    def met_with(self, other: Self, meet: Callable[[Space, Space], Space]) -> Space | None:
        size = other.balls if self.balls is None else self.balls
        if other.balls is not None and not same_size(size, other.balls):
            return None
        base, full = meet(self.base, other.base), self.is_full or other.is_full
        same = base is self.base and size is self.balls and full == self.is_full
        return self if same else Multisets(base, size, full)

    def sized_for(self, value: Any) -> Space:
        sized = self.balls is None and isinstance(value, Multiset)
        return Multisets(self.base, value.size, self.is_full) if sized else self

    def case_makers(self, faces: bool) -> list[Callable[[], Any]]:
        if self.finite or not isinstance(balls := self.balls, int):
            return super().case_makers(faces)
        makers = self.base.case_makers(faces) if balls else []
        _limits.require_table(multichoose(len(makers), balls), "this domain", width=balls)

        def urn(chosen: Sequence[Callable[[], Any]]) -> Multiset:
            return Multiset.from_pairs(self.base, [(make(), 1) for make in chosen])

        return [partial(urn, c) for c in itertools.combinations_with_replacement(makers, balls)]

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
            raise self.outside(value, "give a multiset, as in Multiset('2|0> + 1|1>')")
        if self.balls is not None and not same_size(sum(value.counts), self.balls):
            self.require_concrete()
            raise self.outside(value, f"it has {value.size} balls, not {self.balls}")
        base = self.base
        if value.space is not base and not base.identical(value.space):
            value = Multiset.from_pairs(base, [(base.read(x), n) for x, n in value.raw_items()])
        if self.is_full and len(value.raw_items()) < base.size:
            raise NotFullError(
                f"{brief(value)} is not in {shorten(repr(self))}: give a ball of every colour"
            )
        return value

    @cached_property
    def _colour_order(self) -> Callable[[Any], Any]:
        """Sorting a table asks for the same few colours again and again."""
        order = self.base.sort_key
        return order if self.base.continuous else lru_cache(maxsize=1024)(order)

    def sort_key(self, element: Any) -> Any:
        order = self._colour_order
        return element.size, [(order(x), n) for x, n in reversed(element.raw_items())]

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
        bases = [b for b in (self.base, other.base) if not b.finite or b.size] or [self.base]
        base = union(bases)
        return base and Multisets(base, self.balls if same_size(self.balls, other.balls) else None)

    def __repr__(self) -> str:
        size = "" if self.balls is None else f"[{show(self.balls)}]"
        return f"M{size}({self.base!r}){'.full' * self.is_full}"


@attrs.frozen(repr=False)
class MultisetFunctor:
    """`M[K](X)` is the space of multisets of size K on X, and `M(X)` of any size.

    >>> [str(m) for m in M[2](Fin(2))]
    ['2|0>', '1|0> + 1|1>', '2|1>']
    """

    _balls: int | Size | None = attrs.field(default=None, eq=size_key)

    def __getitem__(self, size: int | Size) -> MultisetFunctor:
        return MultisetFunctor(to_size_or_symbol(size, "the size in M[K]"))

    def __call__(self, colours: Space) -> Multisets:
        return Multisets(colours, self._balls)

    def lift(self, f: _above.channel.Channel) -> _above.channel.Channel:
        """The channel on multisets that sends each ball through `f`, independently of the others.

        For a deterministic `f` this is the functor's action, which recolours the balls.
        """
        return _above.functors.lift_to_multisets(f, self._balls)

    def __repr__(self) -> str:
        return "M" if self._balls is None else f"M[{self._balls}]"

    __iter__ = None


M = MultisetFunctor()
