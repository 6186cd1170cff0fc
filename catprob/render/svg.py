"""A picture as SVG, with real text."""

from __future__ import annotations

from html import escape

from catprob.render.layout import DOT_RADIUS, FONT, SMALL_FONT, Picture, Shape

_INK, _SHADE, _FAINT = "#111", "#e4e4e4", "#444"
_FONTS = "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif"


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _text(x: float, y: float, content: str, size: float, colour: str = _INK) -> str:
    return (
        f'<text x="{_number(x)}" y="{_number(y + 0.35 * size)}" font-size="{_number(size)}" '
        f'fill="{colour}" stroke="none" xml:space="preserve">{escape(content)}</text>'
    )


def _element(shape: Shape, height: float) -> str:
    points = [(x, height - y) for x, y in shape.points]
    x, y = points[0]
    if shape.kind in ("wire", "line"):
        first, *rest = (f"{_number(x)} {_number(y)}" for x, y in points)
        return f'<path d="M {first} {"C" if shape.kind == "wire" else "L"} {" ".join(rest)}"/>'
    if shape.kind == "dot":
        return f'<circle cx="{_number(x)}" cy="{_number(y)}" r="{DOT_RADIUS}" fill="{_INK}"/>'
    if shape.kind == "label":
        return _text(x, y, shape.text, SMALL_FONT, _FAINT)
    if shape.kind == "sign":
        return _text(x, y, shape.text, 1.3 * FONT)
    w, h = shape.size
    frame = 'x="{}" y="{}" width="{}" height="{}"'.format(
        *map(_number, (x - w / 2, y - h / 2, w, h))
    )
    if shape.kind == "empty":
        return f'<rect {frame} stroke-dasharray="3 3"/>'
    fill, mark = (_SHADE, "\u2020") if shape.kind == "dagger" else ("#fff", "")
    return f'<rect {frame} fill="{fill}"/>{_text(x, y, shape.text + mark, FONT)}'


def svg(picture: Picture) -> str:
    """It brings its own white ground, since an image cannot know the colour of the page."""
    width, height = _number(picture.width), _number(picture.height)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img">',
        f'<rect width="{width}" height="{height}" rx="4" fill="#fff"/>',
        f'<g fill="none" stroke="{_INK}" stroke-width="1.2" stroke-linecap="round" '
        f'font-family="{_FONTS}" text-anchor="middle">',
        *(_element(shape, picture.height) for shape in picture.shapes),
        "</g>",
        "</svg>\n",
    ]
    return "\n".join(lines).encode("ascii", "xmlcharrefreplace").decode("ascii")
