"""How values are written in error messages and in a `repr`.

A message names the offending value, and that value may be huge. So the text is cut to a length
that one can read. It is ASCII, which every terminal can show.
"""

from __future__ import annotations

import enum
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpz

from catprob.errors import ascii_text


def number_text(number: int | Fraction) -> str:
    """Decimal text of any length; Python's own `str` stops at 4,300 digits."""
    text = str(fmpz(number.numerator))
    return text if number.denominator == 1 else f"{text}/{fmpz(number.denominator)}"


def code(value: Any, inner: Callable[[Any], str] | None = None) -> str:
    """Like `repr`, but ASCII, free of hash order, and good for numbers of any length."""
    inner = inner or code
    kind = type(value)
    if kind is int:
        return number_text(value) if value.bit_length() < 10_000 else hex(value)
    if kind is Fraction:
        return f"Fraction({code(value.numerator)}, {code(value.denominator)})"
    if kind is tuple:
        return f"({', '.join(map(inner, value))}{',' * (len(value) == 1)})"
    if kind in (set, frozenset) and value:
        listed = "{" + ", ".join(sorted(map(inner, value))) + "}"
        return listed if kind is set else f"frozenset({listed})"
    if isinstance(value, enum.Enum):
        name = value.name or ""
        member = f".{name}" if name.isidentifier() and name.isascii() else f"({inner(value.value)})"
        return ascii_text(kind.__name__) + member
    if isinstance(value, tuple) and (fields := getattr(kind, "_fields", None)):
        parts = (f"{field}={inner(part)}" for field, part in zip(fields, value, strict=True))
        return ascii_text(f"{kind.__name__}({', '.join(parts)})")
    return ascii(value)


def show(value: Any) -> str:
    """A value for people to read: kets for states, and plain numbers."""
    if type(value) in (int, Fraction):
        return number_text(value)
    labelled = isinstance(value, tuple | enum.Enum)  # whose fields may have any name
    if not labelled and (hasattr(value, "space") or hasattr(value, "free_symbols")):
        return ascii_text(str(value))
    return code(value, show)


def shorten(text: str, width: int = 200) -> str:
    return text if len(text) <= width else f"{text[: width - 45]} ... {text[-40:]}"


def brief(value: object) -> str:
    """`show`, cut to fit in a message."""
    return shorten(show(value))
