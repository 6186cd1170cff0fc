"""`to_svg`, `to_tikz` and `save`, for one channel or for the sides of an equation."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, TypeAlias, TypedDict, Unpack

import attrs

from catprob.channels.channel import Channel
from catprob.core.messages import brief
from catprob.core.spaces.space import Space
from catprob.core.types.inference import finished
from catprob.errors import DomainError
from catprob.render.canvas import image
from catprob.render.crossings import untangled
from catprob.render.formula import Typeset, concatenated, word
from catprob.render.graph import rows_of
from catprob.render.layout import POINTS, Picture, captioned, layout
from catprob.render.lengths import PIXEL, TEXT_WIDTH, length_of
from catprob.render.mathematics import Notation, is_unnamed_state
from catprob.render.svg import svg
from catprob.render.tikz import tikz

LARGEST_PREVIEW, _NOTEBOOK_WIDTH, _CAPTION_COLUMNS = 300, 900, 90
_NAMING = (
    "A state without a name is multiplied out before it is drawn. To see how a side was built, "
    'name its state first: prior = Channel.from_state(prior, "omega").'
)

Note: TypeAlias = str | Channel | tuple[str | Channel, ...]
"""What stands over an equals sign. Channels in it are set as formulas."""


class Style(TypedDict, total=False):
    """The options of a picture."""

    direction: Literal["up", "right"]
    """The flow. The default is the paper's, from bottom to top."""
    labels: bool | Mapping[Space, str]
    """Whether to write each wire's space beside it. A mapping also gives spaces short names."""
    unfold: bool
    """Whether to draw the inside of named composites, such as `shg[K]`."""
    width: float | str | None
    """The width to wrap a chain to: a length such as `"12cm"`, or points (in SVG, pixels)."""
    over: Sequence[Note]
    """A short text to write over each equals sign, such as the name of a rule."""
    caption: str
    """Plain text to write under the picture, such as the hypotheses of an equation."""


def _notes(over: Sequence[Note], signs: int) -> Sequence[Note]:
    if isinstance(over, str) or not isinstance(over, Sequence) or len(over) not in (0, signs):
        raise DomainError(
            f"over={brief(over)} does not fit a picture with {signs} equals "
            f"sign{'s' * (signs != 1)}: give a list with one text for each, and '' for none"
        )
    return over or [""] * signs


def _written(note: Note, notation: Notation) -> Typeset:
    return concatenated(
        notation.term(part.term) if isinstance(part, Channel) else word(str(part or ""), "text")
        for part in (note if isinstance(note, tuple) else [note])
    )


def _pictures(
    sides: Sequence[Channel], style: Style, in_pixels: bool = False, apart: bool = False
) -> list[Picture]:
    direction, labels = style.get("direction", "up"), style.get("labels", False)
    if direction not in ("up", "right") or style.keys() - Style.__annotations__:
        raise DomainError(
            f"cannot draw with {brief(style)}: the options are direction='up' or 'right', "
            "labels=True, unfold=True, width=345, over=['a rule'] and caption='a text'"
        )
    width = length_of(style.get("width"), PIXEL if in_pixels else 1) / (1 if in_pixels else POINTS)
    notes = _notes(style.get("over", ()), len(sides) - 1)
    terms, unfold = [finished(side.term) for side in sides], style.get("unfold", False)
    notation = Notation(labels if isinstance(labels, Mapping) else None, in_picture=True)
    diagrams, written = notation.settled(
        terms,
        lambda: (
            [rows_of(term, notation, unfold, bool(labels)) for term in terms],
            [_written(note, notation) for note in notes],
        ),
    )
    return layout(list(map(untangled, diagrams)), direction == "up", written, width, apart)


def _picture(sides: Sequence[Channel], style: Style, in_pixels: bool = False) -> Picture:
    (picture,) = _pictures(sides, style, in_pixels)
    paragraphs = str(style.get("caption", "")).splitlines()
    if lines := [line for each in paragraphs for line in textwrap.wrap(each, _CAPTION_COLUMNS)]:
        picture = captioned(picture, [word(line, "text") for line in lines])
    return attrs.evolve(picture, hint=hint(sides))


def hint(sides: Sequence[Channel]) -> str:
    """How to name a state, if the sides of an equation have all collapsed into bare states."""
    return _NAMING * (len(sides) > 1 and all(is_unnamed_state(side.term) for side in sides))


def to_svg(sides: Sequence[Channel], **style: Unpack[Style]) -> str:
    return svg(_picture(sides, style, in_pixels=True))


def to_tikz(sides: Sequence[Channel], **style: Unpack[Style]) -> str:
    return tikz(_picture(sides, style))


def chain_latex(sides: Sequence[Channel], **style: Unpack[Style]) -> str:
    """A chain as wide as a page. Each line is a picture, so that the page can break between two."""
    lines = _pictures(sides, {"width": TEXT_WIDTH, **style}, apart=True)
    return "\n".join(f"\\par\\medskip\\noindent\n{tikz(line)}" for line in lines)


def preview(sides: Sequence[Channel], over: Sequence[Note] = ()) -> str | None:
    """For notebooks, which fall back on text for a diagram that is too large to read."""
    if sum(side.term.size for side in sides) > LARGEST_PREVIEW:
        return None
    picture = _picture(sides, {"over": over, "width": _NOTEBOOK_WIDTH}, in_pixels=True)
    return svg(attrs.evolve(picture, scale=1.0))


def save(sides: Sequence[Channel], path: str | os.PathLike[str], **style: Unpack[Style]) -> None:
    form = Path(path).suffix.lower()[1:]
    if form in ("png", "pdf"):
        Path(path).write_bytes(image(_picture(sides, style), form))
    elif form in ("svg", "tex", "tikz"):
        text = (to_svg if form == "svg" else to_tikz)(sides, **style)
        Path(path).write_text(text, encoding="utf-8")
    else:
        raise DomainError(
            f"cannot write {os.fspath(path)!a}: end the name in .svg, .tex, .tikz, .png or .pdf"
        )
