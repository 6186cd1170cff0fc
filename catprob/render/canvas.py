"""A picture as PNG or PDF. Matplotlib draws it with its own fonts, so TeX is not needed."""

from __future__ import annotations

import io
import itertools
import unicodedata
from collections.abc import Iterator
from typing import Any

from catprob.errors import TooLargeError, import_extra
from catprob.render import glyphs
from catprob.render.formula import TextRun
from catprob.render.layout import CORNER_RADIUS, DOT_RADIUS, POINTS, Picture, Shape
from catprob.render.svg import FAINT, HIGHLIGHT, INK, SHADE

_FONTS = ["STIXGeneral", "DejaVu Sans"]
_DPI, _LEAST_DPI, _MOST_PIXELS = 300, 50, 8000
_INCH = 72.27


def _pieces(shape: Shape) -> Iterator[tuple[TextRun, bool]]:
    """The runs, cut where they change between italic letters and upright signs."""
    for run in shape.label.runs:
        for (mark, letters), group in itertools.groupby(run.text, _look):
            text = "".join(group)
            if mark:  # the font has few raised and lowered characters
                text = "".join(glyphs.script_of(char)[1] for char in text)
            italic = letters and shape.kind != "note" and not run.bold
            if letters and ord(text[0]) > 0xFFFF:  # it has script capitals in italic only
                text, italic = "".join(map(_light, text)), True
            yield TextRun(text, run.script + mark, run.bold), italic


def _look(char: str) -> tuple[str, bool]:
    letter = char.isalpha() or bool(unicodedata.combining(char))
    return "" if char in "′'" else glyphs.script_of(char)[0], letter


def _light(char: str) -> str:
    name = unicodedata.name(char, "")
    for other in (name.replace("BOLD ", ""), name.replace("MATHEMATICAL BOLD ", "")):
        try:
            return unicodedata.lookup(other)
        except KeyError:
            continue
    return char


def _write(ax: Any, shape: Shape, points: float, colour: str) -> None:
    """Set the label of a shape piece by piece, about its centre."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextToPath

    placed, advance = [], 0.0
    for run, italic in _pieces(shape):
        font = FontProperties(
            family=_FONTS,
            style="italic" if italic else "normal",
            weight="bold" if run.bold else "normal",
            size=shape.font * run.scale * points,
        )
        # Between two bars, the spaces at the ends of a piece are measured too.
        framed, frame = (
            TextToPath().get_text_width_height_descent(text, font, False)[0]
            for text in (f"|{run.text}|", "||")
        )
        placed.append((advance, run, font))
        advance += (framed - frame) / points + 0.05 * shape.font * italic
    x, y = shape.points[0]
    for start, run, font in placed:
        at = x - advance / 2 + start, y + (run.rise - 0.28) * shape.font
        ax.text(*at, run.text, font=font, color=colour, parse_math=False, usetex=False)


def _draw(ax: Any, shape: Shape, points: float) -> None:
    from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Rectangle
    from matplotlib.path import Path

    pen: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.9 * points}
    if shape.kind in ("wire", "line"):
        codes = [Path.MOVETO, *([Path.CURVE4] * 3 if shape.kind == "wire" else [Path.LINETO])]
        path = Path(shape.points, codes)
        ax.add_artist(PathPatch(path, fill=False, capstyle="round", snap=False, **pen))
    elif shape.kind == "dot":
        ax.add_artist(Circle(shape.points[0], DOT_RADIUS, facecolor=INK, linewidth=0))
    elif shape.kind == "plate":
        (x, y), (w, h) = shape.points[0], shape.size
        pen |= {"edgecolor": FAINT, "boxstyle": f"round,pad=0,rounding_size={CORNER_RADIUS}"}
        ax.add_artist(FancyBboxPatch((x - w / 2, y - h / 2), w, h, fill=False, **pen))
    elif shape.kind in ("box", "dagger", "empty"):
        (x, y), (w, h) = shape.points[0], shape.size
        fill, dashes = SHADE if shape.kind == "dagger" else "white", shape.kind == "empty"
        if shape.highlighted:
            fill, pen["linewidth"] = HIGHLIGHT, 2 * pen["linewidth"]
        corner = x - w / 2, y - h / 2
        ax.add_artist(Rectangle(corner, w, h, facecolor=fill, ls="--" if dashes else "-", **pen))
    _write(ax, shape, points, FAINT if shape.kind in ("label", "note") else INK)


def image(picture: Picture, form: str) -> bytes:
    """The file's content, for the form `png` or `pdf`. It has the size of the TikZ picture."""
    matplotlib = import_extra("matplotlib", "plot")
    from matplotlib.figure import Figure

    inches = POINTS * picture.scale / _INCH
    size = picture.width * inches, picture.height * inches
    dpi = min(_DPI, _MOST_PIXELS / max(size))
    if form == "png" and dpi < _LEAST_DPI:
        raise TooLargeError(
            f"this picture is {size[0]:.0f} by {size[1]:.0f} inches, too large for a legible PNG: "
            "save it as .svg or .pdf, or fold parts of it with .named(name)"
        )
    with matplotlib.rc_context({"pdf.fonttype": 42, "savefig.bbox": "standard"}):
        figure = Figure(figsize=size)
        figure.set_layout_engine("none")
        ax = figure.add_axes((0, 0, 1, 1), xlim=(0, picture.width), ylim=(0, picture.height))
        ax.set_axis_off()
        for shape in picture.shapes:
            _draw(ax, shape, 72 * inches)
        content, undated = io.BytesIO(), {"CreationDate": None} if form == "pdf" else None
        figure.savefig(content, format=form, dpi=dpi, facecolor="white", metadata=undated)
    return content.getvalue()
