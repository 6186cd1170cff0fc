"""Fingerprints: cache keys that tell apart whatever a user's function could tell apart."""

from __future__ import annotations

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import attrs

from catprob._lazy import cached_property
from catprob.core.spaces.sizes import Size, size_key


class Fingerprinted:
    """Something that makes its own fingerprint, as a space does."""

    @cached_property
    def fingerprint(self) -> Hashable:
        raise NotImplementedError


@attrs.frozen
class ByIdentity:
    """A key that stands for one object, whatever that object's own `==` says."""

    value: object = attrs.field(eq=id)


def fingerprint_of(value: object) -> Hashable:
    """A key for a label or a parameter, which also tells `1` from `True`, and sees colours."""
    if isinstance(value, Fingerprinted):
        return value.fingerprint
    if isinstance(value, Size):
        return size_key(value)
    if isinstance(value, set | frozenset):
        return type(value), frozenset(map(fingerprint_of, value))
    if isinstance(value, tuple | list | dict):
        parts = value.items() if isinstance(value, dict) else value
        return type(value), tuple(map(fingerprint_of, parts))
    if not isinstance(value, Hashable):
        return ByIdentity(value)
    space = getattr(value, "space", None)
    colours = space.fingerprint if isinstance(space, Fingerprinted) else None
    return type(value), value, colours, _beyond_equality(value)


def _beyond_equality(value: object) -> Hashable:
    """What a function could read of a value though `==` ignores it, such as a time zone."""
    kind: Any = type(value)
    if kind in (int, str, Fraction) or kind.__eq__ is object.__eq__:
        return None
    if kind.__module__.partition(".")[0] in ("catprob", "sympy"):
        return None
    try:
        shown = None if kind.__repr__ is object.__repr__ else repr(value)
        return shown, repr(object.__getstate__(value))
    except Exception:  # a user's __repr__ may raise anything, and then the value shares no cache
        return ByIdentity(value)
