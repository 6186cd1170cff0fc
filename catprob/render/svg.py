"""A picture as SVG, with real text."""

from __future__ import annotations

import itertools
from html import escape

from catprob.render.formula import TextRun, with_daggers_raised
from catprob.render.layout import CORNER_RADIUS, DOT_RADIUS, Picture, Shape

INK, SHADE, FAINT, HIGHLIGHT = "#111", "#e4e4e4", "#444", "#ffe9a8"
_FONTS = (
    "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', "
    "'Cambria Math', 'STIX Two Math', sans-serif"
)
_DAGGER_WIDTH = 0.45  # ems
_BOLD = ' font-weight="bold"'


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _text(x: float, y: float, shape: Shape, colour: str = INK) -> str:
    size, pieces = shape.font * (1.3 if shape.kind == "sign" else 1), []
    runs = with_daggers_raised(shape.label.runs)
    all_bold = all(run.bold for run in runs)
    for last, run in itertools.pairwise([TextRun(""), *runs]):
        look = f' dy="{_number((last.rise - run.rise) * size)}"' * (run.rise != last.rise)
        if last.text == "†" and run.script.startswith(last.script[:-1] + "_"):  # it goes below
            look += f' dx="{_number(-_DAGGER_WIDTH * last.scale * size)}"'
        look += f' font-size="{_number(run.scale * size)}"' * bool(run.script)
        look += _BOLD * (run.bold and not all_bold)
        pieces.append(f"<tspan{look}>{escape(run.text)}</tspan>" if look else escape(run.text))
    lift = min((run.rise for run in runs), default=0) / 2
    return (
        f'<text x="{_number(x)}" y="{_number(y + (0.35 + lift) * size)}" '
        f'font-size="{_number(size)}" fill="{colour}" stroke="none"{_BOLD * all_bold} '
        f'xml:space="preserve">{"".join(pieces)}</text>'
    )


def _element(shape: Shape, height: float) -> str:
    points = [(x, height - y) for x, y in shape.points]
    x, y = points[0]
    if shape.kind in ("wire", "line"):
        first, *rest = (f"{_number(x)} {_number(y)}" for x, y in points)
        return f'<path d="M {first} {"C" if shape.kind == "wire" else "L"} {" ".join(rest)}"/>'
    if shape.kind == "dot":
        return f'<circle cx="{_number(x)}" cy="{_number(y)}" r="{DOT_RADIUS}" fill="{INK}"/>'
    if shape.kind in ("label", "note", "sign"):
        return _text(x, y, shape, INK if shape.kind == "sign" else FAINT)
    w, h = shape.size
    frame = 'x="{}" y="{}" width="{}" height="{}"'.format(
        *map(_number, (x - w / 2, y - h / 2, w, h))
    )
    if shape.kind == "empty":
        return f'<rect {frame} stroke-dasharray="3 3"/>'
    if shape.kind == "plate":
        return f'<rect {frame} rx="{_number(CORNER_RADIUS)}" stroke="{FAINT}"/>'
    fill = SHADE if shape.kind == "dagger" else "#fff"
    look = f'fill="{fill}"'
    if shape.highlighted:
        look = f'fill="{HIGHLIGHT}" stroke-width="2.4"'
    return f"<rect {frame} {look}/>{_text(x, y, shape)}"


def svg(picture: Picture) -> str:
    """It brings its own white ground, since an image cannot know the colour of the page."""
    width, height = _number(picture.width), _number(picture.height)
    shown = [_number(length * picture.scale) for length in (picture.width, picture.height)]
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{shown[0]}" height="{shown[1]}" '
        f'viewBox="0 0 {width} {height}" role="img">',
        f'<rect width="{width}" height="{height}" rx="4" fill="#fff"/>',
        f'<g fill="none" stroke="{INK}" stroke-width="1.2" stroke-linecap="round" '
        f'font-family="{_FONTS}" text-anchor="middle">',
        *(_element(shape, picture.height) for shape in picture.shapes),
        "</g>",
        *([f"<title>{escape(picture.hint)}</title>"] if picture.hint else []),
        "</svg>\n",
    ]
    return "\n".join(lines).encode("ascii", "xmlcharrefreplace").decode("ascii")
