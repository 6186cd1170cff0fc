"""A picture as a `tikzpicture` that needs no library and no style file."""

from __future__ import annotations

from catprob.render.latex import escape_text
from catprob.render.layout import DOT_RADIUS, FONT, Picture, Shape

_POINTS = 10 / FONT
"""TeX points to a unit of the layout, so that labels are set in 10 pt."""


def _at(x: float, y: float) -> str:
    return f"({x * _POINTS / 10:.3f},{y * _POINTS / 10:.3f})"


def _command(shape: Shape) -> str:
    places = [_at(*point) for point in shape.points]
    if shape.kind == "wire":
        return r"\draw {} .. controls {} and {} .. {};".format(*places)
    if shape.kind == "line":
        return r"\draw {} -- {};".format(*places)
    if shape.kind == "dot":
        return rf"\fill {places[0]} circle[radius={DOT_RADIUS * _POINTS:.2f}pt];"
    if shape.kind == "label":
        return rf"\node[scale=0.78] at {places[0]} {{{escape_text(shape.text)}}};"
    if shape.kind == "sign":
        return rf"\node at {places[0]} {{$=$}};"
    (x, y), (w, h) = shape.points[0], shape.size
    frame = f"{_at(x - w / 2, y - h / 2)} rectangle {_at(x + w / 2, y + h / 2)}"
    if shape.kind == "empty":
        return rf"\draw[dashed] {frame};"
    label = escape_text(shape.text) if shape.latex is None else f"${shape.latex.strip('$')}$"
    fill, mark = ("black!10", r"${}^\dagger$") if shape.kind == "dagger" else ("white", "")
    return rf"\draw[fill={fill}] {frame}; \node at {places[0]} {{{label}{mark}}};"


def tikz(picture: Picture) -> str:
    options = (
        r"x=10pt, y=10pt, line width=0.6pt, line cap=round, baseline=(current bounding box.center),"
        "\n  "
        r"every node/.style={inner sep=0pt, font=\normalfont\fontsize{10}{12}\selectfont,"
        " text height=1.6ex, text depth=0.4ex}"
    )
    body = "".join(f"  {_command(shape)}\n" for shape in picture.shapes)
    return f"\\begin{{tikzpicture}}[{options}]\n{body}\\end{{tikzpicture}}\n"
