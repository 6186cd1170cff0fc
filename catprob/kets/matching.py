"""Finding which label of a space a piece of ket text means, when the text alone reads otherwise."""

from __future__ import annotations

import datetime
import enum
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from typing import Any

from catprob.algebra.formal_sums import FormalSum, raw_items
from catprob.core.messages import brief
from catprob.errors import ParseError
from catprob.kets.parser import Bare, Kets
from catprob.kets.printer import label_text
from catprob.kets.tokens import folded


def _printed(label: object) -> str:
    if isinstance(label, Bare):
        return label.text
    if isinstance(label, str):
        return str.__str__(label)
    return label_text(label) if isinstance(label, int | float | Fraction) else str(label)


def _typeset(label: object) -> str:
    return folded(_printed(label))


def _named(label: object) -> str:
    """The short name of an enum member, or of a time at midnight."""
    if isinstance(label, enum.Enum) and label.name:
        return folded(label.name)
    if isinstance(label, datetime.datetime):
        return str(label).removesuffix(" 00:00:00")
    return _typeset(label)


def _qualified(label: object) -> str:
    if isinstance(label, enum.Enum):
        return folded(f"{type(label).__name__}.{label.name}")
    return label.isoformat() if isinstance(label, datetime.datetime) else _typeset(label)


def _valued(label: object) -> Hashable:
    """A number by the value of its digits, so that 0.1 and 1/10 meet."""
    value = label.value if isinstance(label, Bare) else label
    if isinstance(value, float):
        return Fraction(repr(float(value)))
    return value if isinstance(value, int | Fraction) else _typeset(label)


_STYLES = (_printed, _typeset, _named, _qualified, _valued)


def _key(label: Any, style: Callable[[Any], Hashable]) -> Hashable:
    """What a label and the text for it have in common, in one style of writing."""
    if isinstance(label, tuple | frozenset):
        parts = [_key(part, style) for part in label]
        return tuple(parts) if isinstance(label, tuple) else frozenset(parts)
    if isinstance(label, Kets | FormalSum):
        sums: dict[Hashable, Any] = {}
        for part, weight in label.terms if isinstance(label, Kets) else raw_items(label):
            key = _key(part, style)
            sums[key] = sums.get(key, 0) + weight
        return Kets, frozenset(pair for pair in sums.items() if pair[1])
    return style(label)


class Spellings:
    """Labels by how they are written. Each style is indexed once, when it is first needed."""

    def __init__(self, labels: Iterable[Any]) -> None:
        self._labels = labels
        self._indices: dict[object, dict[Hashable, list[Any]]] = {}

    def _index(self, style: Callable[[Any], Hashable]) -> dict[Hashable, list[Any]]:
        if style not in self._indices:
            index: dict[Hashable, list[Any]] = {}
            for label in self._labels:
                index.setdefault(_key(label, style), []).append(label)
            self._indices[style] = index
        return self._indices[style]

    def find(self, written: Any, default: Any) -> Any:
        """The one label that the parsed text spells, in the strictest style that has any."""
        for style in _STYLES:
            found = self._index(style).get(_key(written, style), [])
            if isinstance(written, str):  # in quotes, so it is no number
                found = [x for x in found if type(x) not in (int, bool, float, Fraction)]
            if len(found) > 1:
                raise ParseError(
                    f"the label {brief(default)} is ambiguous, since it may be {brief(found[0])} "
                    f"or {brief(found[1])}: give a mapping from labels to weights instead of text"
                )
            if found:
                return found[0]
        return default
