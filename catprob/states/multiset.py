"""`Multiset`: an urn of coloured balls. The spaces of urns are in `multiset`."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import add, sub
from typing import Any, final

import attrs

from catprob import _above, _limits
from catprob.algebra.coincidence import hash_form
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.probing import probing, refuse, taking, watching
from catprob.algebra.ratio import Block, Ratio, Weight
from catprob.algebra.variables import blocks_of, map_weights
from catprob.algebra.weight_text import Names
from catprob.core.messages import brief, code
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.homes import home, union
from catprob.core.spaces.labels import as_one_entry
from catprob.core.spaces.sizes import to_size
from catprob.core.spaces.space import Space
from catprob.errors import DomainError, SpaceError
from catprob.kets.printer import ket_text
from catprob.reading.weights import to_count
from catprob.states.constructors import is_literal, over_clause, read_entries, text_literal
from catprob.states.display import KetSum
from catprob.states.homes import infer


def multichoose(n: int, k: int) -> int:
    """The number of multisets of size `k` on `n` colours.

    >>> multichoose(3, 3)
    10
    """
    n, k = to_size(n, "the number of colours"), to_size(k, "the size of a multiset")
    return _limits.comb(n + k - 1, k) if n else int(k == 0)


_FEW_COLOURS = 16
"""Up to here, searching the colours is quicker than making a dict of them."""


_PLAIN_LABELS = frozenset({int, str})


def _plain_tally(balls: Any) -> Mapping[Any, int] | None:
    """The count of each colour, if the balls are ints or strings in a list or a dict of counts.

    That is how a function on urns makes its results, and it needs none of the general reading.
    """
    kind = type(balls)
    if kind not in (dict, Counter, list, tuple) or not _PLAIN_LABELS.issuperset(map(type, balls)):
        return None
    if kind is list or kind is tuple:
        tally = dict.fromkeys(balls, 0)
        for ball in balls:
            tally[ball] += 1
        return tally
    counts = balls.values()
    return balls if set(map(type, counts)) == {int} and min(counts) >= 0 else None


def _in_order(colours: Iterable[Any], space: Fin) -> tuple[Any, ...]:
    """These colours as the space spells and orders them."""
    return tuple(sorted(map(space.read, colours), key=space.sort_key))


class _Summed(KetSum):
    """Room for what an urn of many colours or of points works out once, when first asked."""

    __slots__ = ("_by_colour", "_points_hash", "_total")
    _by_colour: dict[Any, int]
    _points_hash: int
    _total: int


@final
@attrs.frozen(eq=False, repr=False, init=False, weakref_slot=False, getstate_setstate=False)
class Multiset(_Summed):
    """An urn: finitely many balls, whose colours come from `space`.

    It takes a mapping of counts, a list of balls, ket text, or a pandas table of counts. The
    colours are `over`, or else the keys as listed, zeros included. It reads like a mapping from
    the colours that have balls to their counts, so `dict(urn)` and `Counter(urn)` keep the counts.

    >>> urn = Multiset(["a", "a", "b"])
    >>> print(urn + Multiset("1|b>"))
    2|a> + 2|b>
    >>> urn["a"], urn.size, urn.coefficient()
    (2, 3, 3)
    """

    _internal = """
        counts counts_of free_blocks from_pairs is_literal labels map_weights nested_text
    """

    space: Space
    labels: Sequence[Any]  # in the order of the space; some may have the count 0
    counts: tuple[int, ...]
    _hash: int | None

    def __init__(
        self, balls: Mapping[Any, Any] | Iterable[Any] | str = (), over: Space | None = None
    ) -> None:
        if (over is None or type(over) is Fin) and (tally := _plain_tally(balls)):
            space: Space = over or Fin(tally)
            labels = tuple(tally) if over is None else _in_order(tally, over)
            counts = tuple(map(tally.__getitem__, labels))
        else:
            with taking(balls):
                space, pairs = read_entries(balls, over, "Multiset")
                made = Multiset.from_pairs(space, [(x, to_count(n, x)) for x, n in pairs])
            labels, counts = tuple(made.labels), made.counts
        _set_space(self, space)
        _set_labels(self, labels)
        _set_counts(self, counts)
        _set_hash(self, None)

    @staticmethod
    def from_pairs(space: Space, pairs: Iterable[tuple[Any, int]]) -> Multiset:
        """For the library's own modules: the multiset of elements and counts, unchecked."""
        counts: dict[Any, int] = {}
        for label, count in pairs:
            counts[label] = counts.get(label, 0) + count
        labels = tuple(sorted(counts, key=space.sort_key))
        return new_multiset(space, labels, tuple([counts[label] for label in labels]))

    def _terms(self) -> list[tuple[Any, int]]:
        counts = self.counts
        return list(itertools.compress(zip(self.labels, counts), counts))  # noqa: B905 (hot)

    def counts_of(self, labels: Sequence[Any]) -> tuple[int, ...]:
        """The counts of these colours."""
        if labels is self.labels or labels == self.labels:
            return self.counts
        counts = dict(zip(self.labels, self.counts, strict=True))
        return tuple([counts.get(label, 0) for label in labels])

    def free_blocks(self) -> set[Block]:
        """For the library's own modules: the variables in its colours."""
        return blocks_of(tuple(self.labels)) if self.space.continuous else set()

    def map_weights(self, change: Callable[[Ratio], Weight]) -> Multiset:
        """For the library's own modules: it with each symbolic weight changed."""
        return Multiset.from_pairs(
            self.space, [(map_weights(x, change), n) for x, n in raw_items(self)]
        )

    def is_literal(self) -> bool:
        """For the library's own modules: whether ket text gives it back."""
        return all(is_literal(label) for label, _ in raw_items(self))

    def nested_text(self, names: Names) -> str:
        """For the library's own modules: its text inside a ket."""
        return ket_text(raw_items(self), names) if self.size else "{}"

    def _guard(self) -> None:
        if probing() and self.free_blocks():
            refuse("tells the points in a multiset apart")

    def __getitem__(self, colour: Any) -> int:
        self._guard()
        colour = self.space.read(colour)
        if len(self.counts) <= _FEW_COLOURS:
            return self.counts[self.labels.index(colour)] if colour in self.labels else 0
        if not hasattr(self, "_by_colour"):
            with watching(None):
                object.__setattr__(self, "_by_colour", dict(raw_items(self)))
        return self._by_colour.get(colour, 0)

    def get(self, colour: Any, default: Any = None) -> Any:
        """The count of a colour that has balls, and else `default`."""
        return default if colour not in self.space else self[colour] or default

    def __contains__(self, colour: object) -> bool:
        self._guard()
        return colour in self.space and self[colour] > 0

    def __len__(self) -> int:
        """The number of colours that have balls, as for a `Counter`. `size` counts the balls."""
        self._guard()
        return len(self.counts) - self.counts.count(0)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return as_one_entry(self)

    def __call__(self, *colour: Any) -> int:
        return self[colour[0] if len(colour) == 1 else colour]

    def items(self) -> list[tuple[Any, int]]:
        """The colours that have balls, with their counts, in the order of the space."""
        if self.space.continuous:
            self._guard()
        return raw_items(self)

    def keys(self) -> tuple[Any, ...]:
        """The colours that have balls, as `support` gives them."""
        return self.support

    def values(self) -> tuple[int, ...]:
        """The counts of the colours that have balls."""
        return tuple(count for _, count in self.items())

    def to_pandas(self, dtype: Any = int) -> Any:
        """The counts as a pandas `Series` by colour."""
        self._guard()
        return _above.frames.to_pandas(self, dtype)

    @property
    def support(self) -> tuple[Any, ...]:
        """The colours that have balls."""
        return tuple(colour for colour, _ in self.items())

    @property
    def size(self) -> int:
        """The number of balls."""
        if len(self.counts) <= _FEW_COLOURS:
            return sum(self.counts)
        if not hasattr(self, "_total"):
            object.__setattr__(self, "_total", sum(self.counts))
        return self._total

    def factorial(self) -> int:
        """The product of the factorials of the counts."""
        return math.prod(_limits.factorial(count) for _, count in self.items())

    def coefficient(self) -> int:
        """The number of sequences that accumulate to this multiset."""
        self._guard()
        return math.prod(map(_limits.comb, itertools.accumulate(self.counts), self.counts))

    def binomial(self, draw: Multiset) -> int:
        """The ways to take `draw` out of this urn: 0 unless `draw <= self`."""
        return math.prod(_limits.comb(a, b) for _, a, b in self._zip(draw))

    def multichoose(self, draw: Multiset) -> int:
        """The ways to take `draw` with repetition: the product of `multichoose` over colours."""
        return math.prod(multichoose(a, b) for _, a, b in self._zip(draw))

    def subsets(self, size: int) -> Iterator[Multiset]:
        """The multisets of this size that are `<= self`."""
        from catprob.states.draw_tables import Draws

        self._guard()
        return iter(Draws(self.space, self.labels, to_size(size, "the size"), self.counts))

    def _zip(self, other: Multiset) -> list[tuple[Any, int, int]]:
        if not isinstance(other, Multiset):
            raise SpaceError(f"{brief(other)} is not a multiset: make one with Multiset(...)")
        if not self.space.continuous and self.labels == other.labels:
            return list(zip(self.labels, self.counts, other.counts, strict=True))
        mine, theirs = dict(self.items()), dict(other.items())
        return [(x, mine.get(x, 0), theirs.get(x, 0)) for x in mine | theirs]

    def _combine(self, other: Multiset, sign: int) -> Multiset:
        space = self.space
        if not space.continuous and space.identical(other.space) and self.labels == other.labels:
            counts = tuple(map(add if sign > 0 else sub, self.counts, other.counts))
            return new_multiset(space, self.labels, counts)
        if not space.identical(other.space):
            with watching(None):
                space = union([space, other.space]) or (
                    infer([*self.labels, *other.labels]) if other.labels else space
                )
        pairs = [*raw_items(self), *((x, sign * n) for x, n in raw_items(other))]
        if space is not self.space or space is not other.space:
            pairs = [(space.read(x), n) for x, n in pairs]
        return Multiset.from_pairs(space, pairs)

    def __add__(self, other: Multiset) -> Multiset:
        return self._combine(other, 1) if isinstance(other, Multiset) else NotImplemented

    def __radd__(self, other: int) -> Multiset:
        return self if other == 0 else NotImplemented

    def __sub__(self, other: Multiset) -> Multiset:
        if not isinstance(other, Multiset):
            return NotImplemented
        if not other <= self:
            raise DomainError(
                f"cannot take {brief(other)} out of {brief(self)}: subtract a multiset that is <="
            )
        return self._combine(other, -1)

    def __mul__(self, times: int) -> Multiset:
        times = to_size(times, "the multiple of a multiset")
        return new_multiset(self.space, self.labels, tuple(n * times for n in self.counts))

    __rmul__ = __mul__

    def __le__(self, other: Multiset) -> bool:
        return all(a <= b for _, a, b in self._zip(other))

    def __lt__(self, other: Multiset) -> bool:
        return self <= other and self != other

    def __iter__(self) -> Iterator[Any]:
        return iter(self.support)

    def __bool__(self) -> bool:
        return any(self.counts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Multiset):
            return NotImplemented
        if self.space.continuous and self is not other:
            self._guard()
            other._guard()
        if self.labels is other.labels or (
            not self.space.continuous and self.labels == other.labels
        ):
            return self.counts == other.counts
        return dict(raw_items(self)) == dict(raw_items(other))

    def __hash__(self) -> int:
        value = self._hash
        if value is None:
            counts = self.counts
            pairs = itertools.compress(zip(self.labels, counts), counts)  # noqa: B905 (hot)
            if self.space.continuous:
                return self._watched_hash(pairs)
            value = hash(frozenset(pairs))
            _set_hash(self, value)
        return value

    def _watched_hash(self, pairs: Iterable[tuple[Any, int]]) -> int:
        """The hash of an urn of points. Each use is reported to the watch over generic points."""
        if (probe := probing()) and self.free_blocks():
            probe.hashes += 1
        if not hasattr(self, "_points_hash"):
            with watching(None):
                value = hash(frozenset((hash_form(label), count) for label, count in pairs))
            object.__setattr__(self, "_points_hash", value)
        return self._points_hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Multiset, (dict(raw_items(self)), self.space)

    def __str__(self) -> str:
        return ket_text(raw_items(self))

    def __repr__(self) -> str:
        entries = raw_items(self)
        if self.is_literal():
            body = text_literal(str(self))
        else:
            body = "{" + ", ".join(f"{code(x)}: {code(n)}" for x, n in entries) + "}"
        return f"Multiset({body}{over_clause(self.space, [x for x, _ in entries])})"


Mapping.register(Multiset)  # `Counter` takes the counts of a mapping, and counts anything else

_set_space, _set_labels, _set_counts, _set_hash = (
    vars(Multiset)[name].__set__ for name in ("space", "labels", "counts", "_hash")
)


def new_multiset(space: Space, labels: Sequence[Any], counts: tuple[int, ...]) -> Multiset:
    """The unchecked constructor. Big tables call it once an entry, so it fills the slots itself."""
    made = object.__new__(Multiset)
    _set_space(made, space)
    _set_labels(made, labels)
    _set_counts(made, counts)
    _set_hash(made, None)
    return made


@home.register
def _multisets_like(urn: Multiset) -> Space:
    from catprob.states.multiset_spaces import Multisets

    return Multisets(urn.space, urn.size)
