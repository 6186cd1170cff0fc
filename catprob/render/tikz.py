"""A picture as a `tikzpicture` that needs no library and no style file."""

from __future__ import annotations

from catprob.render.glyphs import for_pdflatex
from catprob.render.layout import CORNER_RADIUS, DOT_RADIUS, FONT, POINTS, Picture, Shape

STYLES = {
    "wire": "line cap=round",
    "box": "fill=white",
    "dagger": "fill=black!10",
    "highlight": "fill=yellow!30, line width=1.2pt",
    "plate": f"rounded corners={CORNER_RADIUS * POINTS:.2f}pt, black!70",
    "dot": "fill",
    "empty": "dashed",
    "name": "",
    "label": "",
    "note": "",
    "sign": "",
}
"""Each is defined as `catprob wire` and so on, unless the document has defined it already."""

_STAND_INS = {r"\text": r"\textrm", r"\mathbb": r"\mathbf"}
"""For documents without the AMS packages."""


def _at(x: float, y: float) -> str:
    return f"({x * POINTS / 10:.3f},{y * POINTS / 10:.3f})"


def _node(shape: Shape, style: str) -> str:
    scale = f"scale={shape.font / FONT:.2f}, " * (shape.font != FONT)
    latex = for_pdflatex(shape.label.latex) or "{}"
    return rf"\node[{scale}catprob {style}] at {_at(*shape.points[0])} {{${latex}$}};"


def _command(shape: Shape) -> str:
    places = [_at(*point) for point in shape.points]
    if shape.kind == "wire":
        return r"\draw[catprob wire] {} .. controls {} and {} .. {};".format(*places)
    if shape.kind == "line":
        return r"\draw[catprob wire] {} -- {};".format(*places)
    if shape.kind == "dot":
        return rf"\fill[radius={DOT_RADIUS * POINTS:.2f}pt, catprob dot] {places[0]} circle[];"
    if shape.kind in ("label", "note", "sign"):
        return _node(shape, shape.kind)
    (x, y), (w, h) = shape.points[0], shape.size
    frame = f"{_at(x - w / 2, y - h / 2)} rectangle {_at(x + w / 2, y + h / 2)}"
    if shape.kind in ("empty", "plate"):
        return rf"\draw[catprob {shape.kind}] {frame};"
    styles = "catprob box" + ", catprob dagger" * (shape.kind == "dagger")
    styles += ", catprob highlight" * shape.highlighted
    return rf"\draw[{styles}] {frame}; {_node(shape, 'name')}"


def tikz(picture: Picture) -> str:
    shrunk = f", scale={picture.scale:.4f}, transform shape" * (picture.scale < 1)
    options = (
        rf"x=10pt, y=10pt, line width=0.6pt, baseline=(current bounding box.center){shrunk},"
        "\n  "
        r"font=\normalfont\fontsize{10}{12}\selectfont, inner sep=0pt, text height=1.6ex,"
        " text depth=0.4ex"
    )
    commands = [_command(shape) for shape in picture.shapes]
    body = "\n".join(commands)
    lines = [
        *([f"% {picture.hint}"] if picture.hint else []),
        *(
            rf"\pgfkeysifdefined{{/tikz/catprob {name}/.@cmd}}{{}}"
            rf"{{\tikzset{{catprob {name}/.style={{{look}}}}}}}"
            for name, look in STYLES.items()
            if f"catprob {name}" in body
        ),
        *(rf"\providecommand{{{a}}}{{{b}}}" for a, b in _STAND_INS.items() if a + "{" in body),
        *commands,
    ]
    inside = "".join(f"  {line}\n" for line in lines)
    return f"\\begin{{tikzpicture}}[{options}]\n{inside}\\end{{tikzpicture}}\n"
