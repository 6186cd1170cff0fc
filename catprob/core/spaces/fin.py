"""`Fin`: finite sets of labels, which are the spaces that most others are built on."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, SupportsIndex, final

import attrs

from catprob._lazy import cached_property
from catprob.core.messages import brief, code, shorten
from catprob.core.spaces.fingerprints import fingerprint_of
from catprob.core.spaces.labels import is_array, is_pandas, labels_of, plain_label
from catprob.core.spaces.sizes import Size, size_key
from catprob.core.spaces.space import Space
from catprob.errors import SpaceError


def _to_labels(labels: Any) -> Sequence[Any]:
    if isinstance(labels, range):
        return labels
    if isinstance(labels, str | bytes):
        raise SpaceError(f"Fin({labels!a}) is ambiguous: give a list, as in Fin({list(labels)!a})")
    whole = isinstance(labels, int)  # a member of an IntFlag is also iterable
    if whole or not isinstance(labels, Iterable) or getattr(labels, "ndim", None) == 0:
        try:
            size = operator.index(labels)
        except TypeError:
            raise SpaceError(
                f"Fin({brief(labels)}) is not a set: give a size or a list of labels"
            ) from None
        if isinstance(labels, bool) or size < 0:
            raise SpaceError(f"Fin({labels}) is not a set: give a size of 0 or more")
        return range(size)
    if is_pandas(labels, "Series") and labels.name in ("count", "proportion"):  # type: ignore[attr-defined]
        raise SpaceError(
            "a Series of counts is ambiguous as a set: write Fin(series.index) for what was "
            "counted, or Fin(series.tolist()) for the numbers"
        )
    if is_array(labels) and getattr(labels, "ndim", 1) > 1:
        raise SpaceError("an array of several axes is no list of labels: give map(tuple, array)")
    if isinstance(labels, Space):
        return labels.listing
    if isinstance(labels, set | frozenset):
        labels = sorted(labels, key=lambda x: (0, x) if type(x) is int else (1, code(x)))
    listed = tuple(map(plain_label, labels_of(labels)))
    counting = all(type(x) is int and x == i for i, x in enumerate(listed))
    return range(len(listed)) if counting else listed


@final
@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class Fin(Space):
    """A finite set of hashable labels: `Fin(3)` is 0, 1, 2.

    The order is for display and matrices only.

    >>> Fin(["H", "T"]) == Fin(["T", "H"])
    True
    """

    _internal = "counting position"
    _labels: Sequence[Any]

    def __new__(cls, labels: object = None) -> Any:
        return SymbolicFin(labels) if isinstance(labels, Size) else super().__new__(cls)

    def __init__(self, labels: SupportsIndex | Size | Iterable[Hashable]) -> None:
        object.__setattr__(self, "_labels", _to_labels(labels))
        if not isinstance(self._labels, range) and len(self._positions) < len(self._labels):
            twice = next(x for i, x in enumerate(self._labels) if self._positions[x] != i)
            raise SpaceError(f"the label {brief(twice)} is listed twice: list each label once")

    @cached_property
    def _positions(self) -> dict[Any, int]:
        try:
            return {label: i for i, label in enumerate(self._labels)}
        except TypeError as error:
            raise SpaceError(
                f"labels must be hashable ({error}), in {brief(self._labels)}: use tuples"
            ) from None

    @property
    def finite(self) -> bool:
        return True

    @cached_property
    def depth(self) -> int:
        if isinstance(self._labels, range):
            return 1
        spaces = (getattr(label, "space", None) for label in self._labels)
        return 1 + max((space.depth for space in spaces if isinstance(space, Space)), default=0)

    parts = ()
    variables = frozenset()

    @cached_property
    def fingerprint(self) -> Hashable:
        labels = self._labels
        return Fin, labels if isinstance(labels, range) else tuple(map(fingerprint_of, labels))

    @property
    def counting(self) -> bool:
        """Whether the labels are a range of integers."""
        return isinstance(self._labels, range)

    def count(self) -> int:
        labels = self._labels
        if isinstance(labels, range):
            return max(0, -((labels.start - labels.stop) // labels.step))
        return len(labels)

    def elements(self) -> Iterator[Any]:
        return iter(self._labels)

    def position(self, value: Any) -> int | None:
        """The place of a label, or None."""
        labels = self._labels
        if isinstance(labels, range):
            if type(value) is not int:
                try:
                    if isinstance(value, str) or int(value) != value:
                        return None
                except (TypeError, ValueError, OverflowError):
                    return None
                value = int(value)
            return (value - labels.start) // labels.step if value in labels else None
        try:
            position = self._positions.get(value)
            return self._positions.get(plain_label(value)) if position is None else position
        except TypeError:
            return None

    def read(self, value: Any) -> Any:
        position = self.position(value)
        if position is not None:
            return self._labels[position]
        listed = list(itertools.islice(self._labels, 20))
        valid = shorten(", ".join(map(brief, listed)), 400) + ", ..." * (self.size > 20)
        raise SpaceError(
            f"{brief(value)} is not one of the labels: use one of {valid}"
            if listed
            else f"{brief(value)} is not in the empty space Fin(0): give a space with labels"
        )

    def sort_key(self, element: Any) -> Any:
        return self.position(element)

    def union(self, other: Space) -> Space | None:
        if not isinstance(other, Fin):
            return None
        return self if self == other else Fin(dict.fromkeys([*self.listing, *other.listing]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fin):
            return NotImplemented
        if self is other or self._labels == other._labels:
            return True
        return self.count() == other.count() and all(
            other.position(label) is not None for label in self._labels
        )

    def __hash__(self) -> int:
        return hash(("Fin", self.count()))

    def __repr__(self) -> str:
        labels = self._labels
        if not isinstance(labels, range):
            return f"Fin([{', '.join(map(code, labels))}])"
        return f"Fin({self.count()})" if labels == range(self.count()) else f"Fin({labels})"


@final
@attrs.frozen(slots=False, repr=False)
class SymbolicFin(Space):
    """`Fin(K)` for a symbolic K."""

    length: Size = attrs.field(eq=size_key)

    @property
    def finite(self) -> bool:
        return True

    def count(self) -> Any:
        return self.length

    def with_parameters(self, parameters: Mapping[str, Any]) -> Space:
        return Fin(parameters["length"])

    def __repr__(self) -> str:
        return f"Fin({self.length})"
