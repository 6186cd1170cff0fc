"""`to_latex`, for everything that has a form in mathematics."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from catprob.channels.channel import Channel, as_channel
from catprob.core.shown import Shown
from catprob.core.spaces.space import Space
from catprob.core.types.inference import finished
from catprob.equations.checking import Equation
from catprob.render.glyphs import for_pdflatex
from catprob.render.lengths import TEXT_WIDTH, length_of
from catprob.render.line_breaks import broken
from catprob.render.mathematics import Notation, size
from catprob.render.sums import Sums
from catprob.states.display import KetSum
from catprob.states.measures.polynomial import Polynomial


def _sides(sides: Sequence[Any]) -> list[str]:
    """Channels and states that are shown together. A state that stands alone is written out."""
    terms = [None if isinstance(s, KetSum) else finished(as_channel(s).term) for s in sides]
    notation = Notation()
    return notation.settled(
        [term for term in terms if term],
        lambda: [
            notation.side(term).latex if term else Sums().kets(side)
            for side, term in zip(sides, terms, strict=True)
        ],
    )


def sides_latex(sides: Sequence[Any]) -> list[str]:
    """The formulas of sides that are shown together, as `Equation.to_latex` writes them."""
    return list(map(for_pdflatex, _sides(sides)))


def size_latex(text: str) -> str:
    """A size or the name of a variable, from the text that it prints as."""
    return for_pdflatex(size(text).latex)


def _on_one_line(value: object, short: bool) -> str:
    """Math-mode LaTeX that may hold any character. With `short`, long sums are cut."""
    if isinstance(value, KetSum):
        return Sums(short).kets(value)
    if isinstance(value, Polynomial):
        return Sums(short).polynomial(value)
    if isinstance(value, Space):
        return Notation(in_picture=short).plain_space(value).latex
    if isinstance(value, Channel):
        return _sides([value])[0]
    if not isinstance(value, Equation):
        return Notation().parameter(value).latex
    if value.almost_surely is None:
        return " = ".join(_sides(value.sides))
    *sides, prior = _sides([*value.sides, value.almost_surely])
    return rf"{' = '.join(sides)} \quad\text{{almost surely for }} {prior}"


def _has_sums(value: object) -> bool:
    """Whether it is written with sums, which grow with the number of outcomes."""
    parts = value.sides if isinstance(value, Equation) else [value]
    return any(isinstance(part, KetSum | Polynomial) for part in parts)


def notebook_latex(value: object) -> str:
    """What a notebook shows: a long sum is cut, and the rest of it is broken across lines."""
    line = _on_one_line(value, short=True)
    # Some notebooks end a formula between dollar signs at a newline.
    return broken(line).replace("\n", " ") if _has_sums(value) else line


def standard_latex(value: object, width: float | str | None = TEXT_WIDTH) -> str:
    """What `to_latex` gives unless the class of the value overrides that method."""
    line = _on_one_line(value, short=False)
    return for_pdflatex(broken(line, length_of(width)) if _has_sums(value) else line)


def to_latex(value: object) -> str:
    """A weight, a size, a value, a space, a channel or an equation, to stand inside other text.

    It is written in full, and on one line.
    """
    if isinstance(value, Shown) and not _has_sums(value):
        return value.to_latex()
    return standard_latex(value, None)
