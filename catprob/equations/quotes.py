"""Quotes: channels, spaces and conditions as a verdict holds them, each with how it prints.

A verdict can be pickled even if its channels are made of lambdas, and opened where their code is
missing. So a pickle keeps the text and the formula of a quote, and leaves its value behind.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import attrs

from catprob import _above
from catprob.channels.channel import Channel
from catprob.channels.naming import texts
from catprob.core.messages import shorten, show
from catprob.equations.sides import Side
from catprob.errors import ascii_text

T = TypeVar("T")

_WIDTH = 300
_LONGEST_TYPESET = 2000


@attrs.frozen(eq=False)
class Quote(Generic[T]):
    """A `value` with its whole `text`. The value is None in a quote that was pickled."""

    text: str
    value: T | None = attrs.field(default=None, repr=False)
    _formula: Callable[[], str | None] | str | None = attrs.field(default=None, repr=False)

    @property
    def short(self) -> str:
        """The text, with dots for its middle if it is too long for a line."""
        return shorten(self.text, _WIDTH)

    @property
    def latex(self) -> str | None:
        """The formula for math mode. Mere words have none, and nor has what would fill pages."""
        if len(self.text) > _LONGEST_TYPESET:
            return None
        return self._formula() if callable(self._formula) else self._formula

    def __reduce__(self) -> tuple[Any, ...]:
        return Quote, (self.text, None, self.latex)


def quote(value: T) -> Quote[T]:
    """A space, a size, an object or a condition."""
    return Quote(repr(value), value, lambda: _above.latex.to_latex(value))


def quote_value(value: T) -> Quote[T]:
    """Any value that was computed. One that would fill pages is cut short, and has no formula."""
    if len(text := show(value)) > _LONGEST_TYPESET:
        return Quote(shorten(text, _WIDTH), value)
    return Quote(text, value, lambda: _above.output.value_latex(value))


def spelled(sides: Sequence[Side]) -> list[str]:
    """The texts of sides that are shown together. States are shown by their weights."""
    channels = iter(texts([side.term for side in sides if isinstance(side, Channel)]))
    return [ascii_text(next(channels)) if isinstance(s, Channel) else str(s) for s in sides]


def quote_together(sides: Sequence[Side]) -> list[Quote[Side]]:
    """Sides that are shown together, so that different boxes with one name get numbers."""
    written = spelled(sides)
    formulas: dict[int, str] = {}

    def formula(place: int) -> str:
        if not formulas:
            kept = [i for i, text in enumerate(written) if len(text) <= _LONGEST_TYPESET]
            typeset = _above.latex.sides_latex([sides[i] for i in kept])
            formulas.update(zip(kept, typeset, strict=True))
        return formulas[place]

    return [Quote(written[i], side, functools.partial(formula, i)) for i, side in enumerate(sides)]
