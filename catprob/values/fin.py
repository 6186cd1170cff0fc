"""Finite sets of labels."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, final

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.errors import SpaceError
from catprob.values.ket_printer import brief, code, label_text, shorten
from catprob.values.spaces import Space


def _label_print(label: Any) -> Hashable:
    if isinstance(label, tuple):
        return type(label), tuple(map(_label_print, label))
    space = getattr(label, "space", None)
    kind: type = type(label)
    return kind, label, space._fingerprint if isinstance(space, Space) else None


def _plain(label: Any, depth: int = 1) -> Any:
    """The label with NumPy's scalars as Python's."""
    if type(label) is tuple:
        _limits.require("nesting", depth, "this label")
        return tuple(_plain(part, depth + 1) for part in label)
    if type(label).__module__ == "numpy" and label.shape == ():
        label = label.item()
    if isinstance(label, float) and not math.isfinite(label):
        raise SpaceError(f"{label} cannot be a label: use a finite number or a string")
    return label


def _to_labels(labels: Any) -> Sequence[Any]:
    if isinstance(labels, range):
        return labels
    if isinstance(labels, str | bytes):
        raise SpaceError(f"Fin({labels!a}) is ambiguous: give a list, as in Fin({list(labels)!a})")
    if hasattr(labels, "__index__") and not getattr(labels, "ndim", 0):
        if isinstance(labels, bool) or labels < 0:
            raise SpaceError(f"Fin({labels}) is not a set: give a size of 0 or more")
        return range(labels)
    if not isinstance(labels, Iterable):
        raise SpaceError(f"Fin({brief(labels)}) is not a set: give a size or a list of labels")
    if isinstance(labels, Space):
        return labels._listing
    if isinstance(labels, set | frozenset):
        labels = sorted(labels, key=lambda x: (0, x) if type(x) is int else (1, code(x)))
    listed = tuple(map(_plain, labels))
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

    _labels: Sequence[Any]

    def __init__(self, labels: int | Iterable[Hashable]) -> None:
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
    def _depth(self) -> int:
        if isinstance(self._labels, range):
            return 1
        spaces = (getattr(label, "space", None) for label in self._labels)
        return 1 + max((space._depth for space in spaces if isinstance(space, Space)), default=0)

    def _traits(self) -> Hashable:
        labels = self._labels
        return labels if isinstance(labels, range) else tuple(map(_label_print, labels))

    def _count(self) -> int:
        labels = self._labels
        if isinstance(labels, range):
            return max(0, -((labels.start - labels.stop) // labels.step))
        return len(labels)

    def _elements(self) -> Iterator[Any]:
        return iter(self._labels)

    def _find(self, value: Any) -> int | None:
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
            return self._positions.get(value)
        except TypeError:
            return None

    def _read(self, value: Any) -> Any:
        position = self._find(value)
        if position is not None:
            return self._labels[position]
        listed = list(itertools.islice(self._labels, 20))
        valid = shorten(", ".join(map(brief, listed)), 400) + ", ..." * (self.size > 20)
        raise SpaceError(
            f"{brief(value)} is not one of the labels: use one of {valid}"
            if listed
            else f"{brief(value)} is not in the empty space Fin(0): give a space with labels"
        )

    def _order(self, element: Any) -> Any:
        return self._find(element)

    def _union(self, other: Space) -> Space | None:
        if not isinstance(other, Fin):
            return None
        return self if self == other else Fin(dict.fromkeys([*self._listing, *other._listing]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fin):
            return NotImplemented
        if self is other or self._labels == other._labels:
            return True
        return self._count() == other._count() and all(
            other._find(label) is not None for label in self._labels
        )

    def __hash__(self) -> int:
        return hash(("Fin", self._count()))

    def __repr__(self) -> str:
        labels = self._labels
        if not isinstance(labels, range):
            return f"Fin([{', '.join(map(code, labels))}])"
        return f"Fin({self._count()})" if labels == range(self._count()) else f"Fin({labels})"


def find_written(space: Space, label: Any) -> Any:
    """For ket text: the label of a `Fin` that prints as this text, such as an enum member."""
    if isinstance(space, Fin) and isinstance(label, str) and label not in space:
        for candidate in () if isinstance(space._labels, range) else space._labels:
            literal = candidate is None or isinstance(candidate, str | int | float | Fraction)
            if not literal and label_text(candidate) == label_text(label):
                return candidate
    return label
