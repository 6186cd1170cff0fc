"""The space that a value's keys come from, when none is given."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from catprob.algebra.ratio import Ratio
from catprob.algebra.symbols import is_sympy
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.homes import shared_home
from catprob.core.spaces.labels import plain_label
from catprob.core.spaces.space import Space, beside
from catprob.reading.weights import Unknown
from catprob.states.interval import Interval
from catprob.states.nested import Nested, hold_points


def _is_number(key: object) -> bool:
    return isinstance(key, Ratio | Unknown | numbers.Real | Decimal) or is_sympy(key)


def infer_wire(keys: Sequence[Any]) -> Space:
    """The space of one wire that carries these values."""
    if any(isinstance(key, Ratio | Unknown) for key in keys) and all(map(_is_number, keys)):
        return Interval
    try:
        if space := shared_home(keys):
            return space
        if hold_points(keys):
            return Nested()
        return Fin(dict.fromkeys(map(plain_label, dict.fromkeys(keys))))
    except TypeError:
        return Fin(keys)  # which names the label that is not hashable


def infer(keys: Sequence[Any]) -> Space:
    """The space of these keys; tuples of one length give a product."""
    lengths = {len(key) if type(key) is tuple else 1 for key in keys}
    if len(lengths) == 1 and lengths != {1}:
        return beside(infer_wire(column) for column in zip(*keys, strict=True))
    return infer_wire(keys)
