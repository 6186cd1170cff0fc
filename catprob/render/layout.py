"""The one layout behind SVG and TikZ: shapes with coordinates, with y pointing up.

Boxes lie inside their rows and wires bend only between rows, so no wire runs through a box.
Floats are added with `fsum`, because `sum` rounds differently from one Python to the next.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import attrs

from catprob.render.formula import Typeset, formula, width
from catprob.render.graph import Edge, Item
from catprob.render.levelling import Lifts, Outline, levelled, lift_at
from catprob.render.placement import positions

FONT, SMALL_FONT, DOT_RADIUS = 14.0, 11.0, 3.2
_BOX_HEIGHT, _PADDING, _PORT, _SPACING, _MARGIN, _SIGN = 26.0, 6.0, 22.0, 22.0, 10.0, 48.0

_LINE_GAP, _CLEARANCE, _NOTED_SIGN = 26.0, 10.0, 46.0
_BOXES = ("box", "dagger", "plate")
CORNER_RADIUS, _RIM = 8.0, 10.0
POINTS = 10 / FONT
"""TeX points to a unit of the layout, so that names are set in 10 pt."""

Point = tuple[float, float]
Curve = tuple[Point, Point, Point, Point]


class Shape(NamedTuple):
    """A wire is one cubic curve and a line has two points; the rest have a centre."""

    kind: str  # wire, line, dot, box, dagger, plate, empty, label, note or sign
    points: tuple[Point, ...]
    size: Point = (0, 0)
    label: Typeset = Typeset()
    highlighted: bool = False

    @property
    def font(self) -> float:
        return SMALL_FONT if self.kind in ("label", "note") else FONT


@attrs.frozen
class Picture:
    shapes: list[Shape]
    width: float
    height: float
    scale: float = 1.0
    """What to shrink it by, if one diagram alone is wider than was allowed."""
    hint: str = ""


def _curve(a: Point, b: Point, fork: bool) -> Curve:
    """A wire between two rows. As the branch of a fork it leaves its dot sideways."""
    (u, v), du, dv = a, b[0] - a[0], b[1] - a[1]
    if fork:
        return a, (u + 0.6 * du, v + 0.12 * dv), (b[0], v + 0.4 * dv), b
    return a, (u, v + dv / 2), (b[0], v + dv / 2), b


def _steep_fork(a: Point, b: Point) -> Curve:
    """A branch that gains height at once, so as to pass well over its neighbours."""
    (u, v), dv = a, b[1] - a[1]
    return a, (u + math.copysign(10, b[0] - u), v + 0.6 * dv), (b[0], v + 0.4 * dv), b


def _height_at(curve: Curve, u: float) -> float:
    """How far along the flow a wire is where it passes the position u."""
    low, high, rising = 0.0, 1.0, curve[3][0] > curve[0][0]
    for _ in range(14):
        t = (low + high) / 2
        shares = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
        x, y = (math.fsum(s * p[i] for s, p in zip(shares, curve, strict=True)) for i in (0, 1))
        low, high = (t, high) if (x < u) == rising else (low, t)
    return y


class _Pen:
    """Collects shapes, given across the flow (u) and along it (v). `xy` places them on the page."""

    def __init__(self, xy: Callable[[float, float], Point]) -> None:
        self.xy = xy
        self.shapes: list[Shape] = []

    def line(self, *ends: Point) -> None:
        if math.dist(*ends) > 1e-6:
            self.shapes.append(Shape("line", tuple(self.xy(*end) for end in ends)))

    def wire(self, curve: Curve) -> None:
        self.shapes.append(Shape("wire", tuple(self.xy(*point) for point in curve)))


class _Side:
    """One diagram, laid out across the flow (u) and along it (v)."""

    def __init__(self, rows: list[list[Item]], upward: bool) -> None:
        self.rows, self.upward = rows, upward
        self.inner = {i: _Side(i.inside.rows, upward) for row in rows for i in row if i.inside}
        self.sizes = {item: self._size(item) for row in rows for item in row}
        self.places = {item: i for row in rows for i, item in enumerate(row)}
        self.u = positions(rows, lambda e: self._shift(e) + self._fork(e), self._spacing)
        lows = [self.u[item] - self._reach(item)[0] for item in self.u]
        highs = [self.u[item] + self._reach(item)[1] for item in self.u]
        self.start = min(lows, default=0.0)
        self.across = max(highs, default=_BOX_HEIGHT) - self.start
        self.bands: list[Point] = []
        v = 0.0
        for number, row in enumerate(rows):
            self.bands.append((v, v + max(self.sizes[item][1] for item in row)))
            v = self.bands[-1][1] + self._gap(number)
        self.along = self.bands[-1][1] if rows else _BOX_HEIGHT
        self.width, self.height = (self.across, self.along)[:: 1 if upward else -1]

    def _ends(self, edge: Edge) -> Point:
        (low, out), (high, into) = edge
        return (
            self.u[low] + self._ports(low, entering=False)[out],
            self.u[high] + self._ports(high, entering=True)[into],
        )

    def _passed(self, edge: Edge, row: int) -> list[float]:
        """The positions of the dots and grounds of a row that a wire passes sideways."""
        low, high = sorted(self._ends(edge))
        solid = (self.u[item] for item in self.rows[row] if item.kind in ("dot", "ground"))
        return [u for u in solid if low + 1 < u < high - 1]

    def _wire(self, edge: Edge, bottom: float, top: float) -> Curve:
        (start, end), source = self._ends(edge), edge.source.item
        if source.kind == "dot" and self._passed(edge, source.row):
            return _steep_fork((start, bottom), (end, top))
        return _curve((start, bottom), (end, top), source.kind == "dot")

    def _gap(self, row: int) -> float:
        """The room above a row. It is enough for each wire to keep clear of the others' dots."""
        edges = [edge for item in self.rows[row] for edge in item.above]
        sideways = max((abs(self._drift(edge)) for edge in edges), default=0)
        gap = min(14 + 3.2 * math.sqrt(sideways), 90) + 22 * (len(self.rows) == 2)
        for edge in edges:
            below, above = self._passed(edge, row), self._passed(edge, row + 1)
            curve = self._wire(edge, 0, 1)  # heights are then shares of the gap
            shares = [_height_at(curve, u) for u in sorted({*below[:1], *below[-1:]})]
            shares += [1 - _height_at(curve, u) for u in sorted({*above[:1], *above[-1:]})]
            gap = max([gap, *(_CLEARANCE / share for share in shares)])
        return gap

    def _size(self, item: Item) -> Point:
        """The extent across the flow and along it."""
        depth = 4 * max((len(run.script) for run in item.label.runs), default=0)
        if item.kind in ("box", "dagger"):
            wide = max(width(item.label, FONT) + 2 * _PADDING, _BOX_HEIGHT)
            ports, high = _PORT * max(item.ins, item.outs), _BOX_HEIGHT + min(depth, 12)
            return (max(wide, ports), high) if self.upward else (max(high, ports), wide)
        if inner := self.inner.get(item):
            corner = width(item.label, SMALL_FONT) if self.upward else SMALL_FONT
            along = max(inner.along, 0 if self.upward else width(item.label, SMALL_FONT))
            return inner.across + 2 * _RIM + corner * bool(item.label.runs), along + 2 * _RIM
        if item.kind == "label":
            size = width(item.label, SMALL_FONT) + 8, SMALL_FONT + 4 + depth
            return size if self.upward else size[::-1]
        return {"swap": (_SPACING, 26.0), "ground": (16.0, 9.0)}.get(item.kind, (0.0, 0.0))

    def _reach(self, item: Item) -> Point:
        """How far it extends on each side of its position. A label stands beside its wire."""
        across = self.sizes[item][0]
        if item.kind == "label":
            return (0, across) if self.upward else (across, 0)
        return across / 2, across / 2

    def _spacing(self, a: Item, b: Item) -> float:
        solid = self._reach(a)[1] + self._reach(b)[0]
        forked = any(e.source.item.kind == "dot" for e in a.below + b.below)
        return max(solid + 14, 1.5 * _SPACING if forked else _SPACING)

    def _ports(self, item: Item, entering: bool) -> list[float]:
        """Where the wires enter or leave an item, as seen from its position."""
        count = item.ins if entering else item.outs
        if item.inside:
            groups = self._inner_ends(item, entering)
            return [math.fsum(ends) / len(ends) if ends else 0.0 for ends in groups]
        if item.kind not in ("box", "dagger", "swap"):
            return [0.0] * count
        step = _SPACING if item.kind == "swap" else self.sizes[item][0] / max(count, 1)
        return [(index - (count - 1) / 2) * step for index in range(count)]

    def _inner_ends(self, item: Item, entering: bool) -> list[list[float]]:
        """For each input or output of a plate, the places of the inner wires that it stands for."""
        assert item.inside
        inner, left = self.inner[item], _RIM - self.sizes[item][0] / 2
        row = inner.rows[0 if entering else -1] if inner.rows else []
        ends = (left + inner.u[end] - inner.start for end in row)
        counts = item.inside.ins if entering else item.inside.outs
        return [list(itertools.islice(ends, count)) for count in counts]

    def _shift(self, edge: Edge) -> float:
        (low, out), (high, into) = edge
        return self._ports(low, entering=False)[out] - self._ports(high, entering=True)[into]

    def _fork(self, edge: Edge) -> float:
        """The branches of a copy would like to fan out evenly."""
        branches = edge.source.item.above
        if edge.source.item.kind != "dot":
            return 0.0
        order = sorted((self.places[item], index) for _, (item, index) in branches)
        rank = order.index((self.places[edge.target.item], edge.target.number))
        return (rank - (len(branches) - 1) / 2) * 1.7 * _SPACING

    def _drift(self, edge: Edge) -> float:
        return self.u[edge.target.item] - self.u[edge.source.item] - self._shift(edge)

    # Levelling with the diagrams beside it.

    def outline(self) -> Outline:
        rows: dict[float, frozenset[Hashable]] = {}
        for item in sorted((i for i in self.u if i.kind in _BOXES), key=self._height_of):
            at = self._height_of(item)
            rows[at] = rows.get(at, frozenset()) | {(item.kind, item.label.latex)}
        has_inputs = any(item.kind == "end" and item.above for item in self.u)
        return Outline(self.height, rows, floats=not (self.upward and has_inputs))

    def _height_of(self, item: Item) -> float:
        if self.upward:
            return math.fsum(self.bands[item.row]) / 2
        return self.across - self.u[item] + self.start

    def stretch(self, lifts: Lifts) -> None:
        """Move the rows apart. The lowest stays where it is."""
        shifts = [lift_at(lifts, (a + b) / 2) - lift_at(lifts, 0) for a, b in self.bands]
        self.bands = [(a + by, b + by) for (a, b), by in zip(self.bands, shifts, strict=True)]
        self.along += max(shifts, default=0)

    # Drawing.

    def shapes(self, corner: Point, along: float, before: float) -> list[Shape]:
        """The shapes from this lower left corner, with the open wires stretched to `along`.

        The inputs are made longer by `before`, and the outputs by the rest.
        """

        def xy(u: float, v: float) -> Point:
            u, v = u - self.start, v + before
            x, y = (u, v) if self.upward else (v, self.across - u)
            return corner[0] + x, corner[1] + y

        if not self.rows:
            return [Shape("empty", (xy(_BOX_HEIGHT / 2, _BOX_HEIGHT / 2),), (_BOX_HEIGHT,) * 2)]
        pen = _Pen(xy)
        for item, u in self.u.items():
            top = self.bands[item.row][1]
            for edge in item.above:
                pen.wire(self._wire(edge, top, self.bands[item.row + 1][0]))
            if item.kind == "end":
                pen.line((u, top), (u, -before if item.above else along - before))
            elif item.kind in _BOXES:
                self._draw_box(pen, item)
            else:
                self._draw_structure(pen, item)
        return pen.shapes

    def _on_page(self, item: Item) -> Point:
        """Its width and its height."""
        across, length = self.sizes[item]
        return (across, length) if self.upward else (length, across)

    def _draw_box(self, pen: _Pen, item: Item) -> None:
        """A box or a plate, with wires to the edges of its row."""
        u, (bottom, top), length = self.u[item], self.bands[item.row], self.sizes[item][1]
        middle = (bottom + top) / 2
        for port in self._ports(item, entering=True):
            pen.line((u + port, bottom), (u + port, middle - length / 2))
        for port in self._ports(item, entering=False):
            pen.line((u + port, middle + length / 2), (u + port, top))
        name, centre = Typeset() if item.inside else item.label, pen.xy(u, middle)
        pen.shapes.append(Shape(item.kind, (centre,), self._on_page(item), name, item.highlighted))
        if item.inside:
            self._draw_inside(pen, item, middle)

    def _draw_inside(self, pen: _Pen, item: Item, middle: float) -> None:
        """The diagram in a plate, the wires that join it to the frame, and the size in a corner."""
        inner, u, (across, length) = self.inner[item], self.u[item], self.sizes[item]
        left, low, high = u - across / 2 + _RIM, middle - length / 2, middle + length / 2
        corner = pen.xy(left if self.upward else left + inner.across, low + _RIM)
        pen.shapes += inner.shapes(corner, length - 2 * _RIM, (length - inner.along) / 2 - _RIM)
        for entering, rim, inside in ((True, low, low + _RIM), (False, high, high - _RIM)):
            ports = self._ports(item, entering)
            for port, ends in zip(ports, self._inner_ends(item, entering), strict=True):
                for end in ends:
                    pen.wire(_curve((u + port, rim), (u + end, inside), fork=False))
        size = width(item.label, SMALL_FONT), SMALL_FONT
        x, y = pen.xy(u + across / 2, low if self.upward else high)
        centre = x - size[0] / 2 - CORNER_RADIUS / 2 - 1, y + size[1] / 2 + CORNER_RADIUS / 2
        pen.shapes += [Shape("label", (centre,), size, item.label)] * bool(item.label.runs)

    def _draw_structure(self, pen: _Pen, item: Item) -> None:
        """A crossing, a ground symbol, or a wire that may have a dot or a label."""
        u, (bottom, top) = self.u[item], self.bands[item.row]
        if item.kind == "swap":
            ins, outs = (self._ports(item, entering) for entering in (True, False))
            for a, b in zip(ins, reversed(outs), strict=True):
                pen.wire(_curve((u + a, bottom), (u + b, top), fork=False))
        elif item.kind == "ground":
            for step, half in enumerate((8, 5, 2)):
                pen.line((u - half, bottom + 3.5 * step), (u + half, bottom + 3.5 * step))
        else:
            pen.line((u, bottom), (u, top))
        if item.kind == "dot":
            pen.shapes.append(Shape("dot", (pen.xy(u, top),)))
        if item.kind == "label":
            beside = u + self.sizes[item][0] / 2 * (1 if self.upward else -1)
            centre = pen.xy(beside, (bottom + top) / 2)
            pen.shapes.append(Shape("label", (centre,), self._on_page(item), item.label))


class _Link(NamedTuple):
    """A diagram of a chain, with the note over the equals sign before it and that sign's room."""

    side: _Side
    note: Typeset
    room: float

    def shapes(self, corner: Point, height: float, lifts: Lifts) -> list[Shape]:
        """The sign, the note and the diagram, in a line of this height."""
        (side, note, room), (x, y), lift = self, corner, lift_at(lifts, 0)
        sign = x + room / 2, y + height / 2
        shapes = [Shape("sign", (sign,), label=formula("="))] * bool(room)
        shapes += [Shape("note", ((sign[0], sign[1] + 16),), label=note)] * bool(note.runs)
        if not side.upward:
            return shapes + side.shapes((x + room, y + lift), side.along, 0)
        side.stretch(lifts)
        return shapes + side.shapes((x + room, y), height, lift)


def _lines(links: Sequence[_Link], most: float) -> list[list[_Link]]:
    lines, used = [[links[0]]], links[0].side.width
    for link in links[1:]:
        used += link.room + link.side.width
        if used > most:
            lines.append([])
            used = link.room + link.side.width
        lines[-1].append(link)
    return lines


def layout(
    diagrams: Sequence[list[list[Item]]],
    upward: bool,
    over: Sequence[Typeset],
    most: float,
    apart: bool = False,
) -> list[Picture]:
    """The diagrams with `=` between them, on as many lines as it takes to be at most so wide.

    The lines make one picture, or one each if they are to be `apart`.
    """
    notes = [Typeset(), *over]
    links = [
        _Link(_Side(rows, upward), note, max(_SIGN, width(note, SMALL_FONT) + 16) * (i > 0))
        for i, (rows, note) in enumerate(zip(diagrams, notes, strict=True))
    ]
    widest = max(link.room + link.side.width for link in links)
    lines = _lines(links, max(most - 2 * _MARGIN, widest))
    parts = [[line] for line in lines] if apart else [lines]
    return [_stacked(part, upward, most) for part in parts]


def captioned(picture: Picture, lines: Sequence[Typeset]) -> Picture:
    """The picture with these lines of text under it, each in the middle."""
    across = max(picture.width, *(width(line, SMALL_FONT) + 2 * _MARGIN for line in lines))
    step = 1.5 * SMALL_FONT
    shift, room = (across - picture.width) / 2, step * len(lines) + _MARGIN
    shapes = [
        shape._replace(points=tuple((x + shift, y + room) for x, y in shape.points))
        for shape in picture.shapes
    ]
    shapes += [
        Shape("note", ((across / 2, room - step * (row + 0.5)),), label=line)
        for row, line in enumerate(lines)
    ]
    return attrs.evolve(picture, shapes=shapes, width=across, height=picture.height + room)


def _stacked(lines: Sequence[Sequence[_Link]], upward: bool, most: float) -> Picture:
    levels = [
        levelled(
            [link.side.outline() for link in line],
            stretch=upward,
            least=_NOTED_SIGN * any(link.note.runs for link in line),
        )
        for line in lines
    ]
    total = math.fsum(height for height, _ in levels) + _LINE_GAP * (len(lines) - 1) + 2 * _MARGIN
    shapes: list[Shape] = []
    y, right = total - _MARGIN, 0.0
    for line, (height, lifts) in zip(lines, levels, strict=True):
        x, y = _MARGIN, y - height
        for link, its_lifts in zip(line, lifts, strict=True):
            shapes += link.shapes((x, y), height, its_lifts)
            x += link.room + link.side.width
        y, right = y - _LINE_GAP, max(right, x + _MARGIN)
    shapes.sort(key=lambda shape: shape.kind not in ("wire", "line"))
    return Picture(shapes, right, total, min(1.0, most / right))
