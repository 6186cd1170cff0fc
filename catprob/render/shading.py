"""Plots that show weight as colour: triangular lattices, heat maps and densities on a triangle."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from catprob import _limits
from catprob.algebra.formal_sums import raw_items
from catprob.core.spaces.space import Space
from catprob.render.rounding import rounded
from catprob.render.tabular import crossed
from catprob.render.ticks import label_axis, tick
from catprob.states.multiset_spaces import Multisets
from catprob.states.state import State

Keywords: TypeAlias = dict[str, Any]
Point: TypeAlias = tuple[float, float]
Function: TypeAlias = Callable[[Sequence[Fraction]], float]

_TOP = math.sqrt(3) / 2
_TRIANGLE_STEPS, _MOST_WRITTEN, _LONGEST_EXACT = 48, 8, 7


class Shaded(NamedTuple):
    """What is kept on the cells of a state, so that they can make way for bars."""

    state: State
    style: Keywords
    extras: list[Any]


def _scale(values: Sequence[float], style: Keywords) -> Keywords:
    """The style with a colour scale: from white at 0 to blue, and to red only if it is needed."""
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    style, reach, signed = dict(style), max(map(abs, values)) or 1, min(values) < 0
    low, high = style.pop("vmin", -reach if signed else 0), style.pop("vmax", reach)
    colours: Any = "RdBu" if signed else "Blues"
    if (own := style.pop("color", None)) is not None:
        colours = LinearSegmentedColormap.from_list("", ["#b2182b"] * signed + ["white", own])
    return {"cmap": colours, "norm": Normalize(low, high), **style}


def _finish(ax: Any, cells: object, style: Keywords, what: str) -> None:
    ax.figure.colorbar(cells, ax=ax, shrink=0.8, label=style.get("label", what))


def _in_one_format(weights: Sequence[Any]) -> list[str]:
    """Exact weights if all of them are short, and else all with the same number of digits."""
    exact = [rounded(weight, "") for weight in weights]
    if max(map(len, exact)) <= _LONGEST_EXACT:
        return exact
    largest = max(map(abs, weights))
    spec = ".3f" if 0.01 <= largest < 10 else ".1f" if 10 <= largest < 10_000 else ".1e"
    return [rounded(weight, spec) for weight in weights]


def _write(ax: Any, cells: Any, weights: Mapping[Point, Any], across: float) -> list[Any]:
    """The weights at their places, if they are legible with so many cells across the `Axes`."""
    texts, written = _in_one_format(list(weights.values())), []
    ems = max(4.6, 0.66 * max(map(len, texts)))
    size = min(10.0, 0.8 * 72 * ax.bbox.width / ax.figure.dpi / across / ems)
    if size < 4.5:
        return []
    for (at, weight), text in zip(weights.items(), texts, strict=True):
        red, green, blue, _ = cells.to_rgba(float(weight))
        ink = "black" if 0.3 * red + 0.6 * green + 0.1 * blue > 0.5 else "white"
        text = text.replace("-", "−")
        written.append(ax.text(*at, text, ha="center", va="center", color=ink, size=size))
    return written


def _corners(ax: Any, names: Sequence[str], room: float) -> list[Any]:
    """Name the corners of the triangle, which its cells overhang by so much."""
    below, above = -room - 0.02, _TOP + room + 0.02
    ax.set(aspect="equal", xlim=(-room - 0.08, 1.08 + room), ylim=(below - 0.07, above + 0.07))
    ax.set_axis_off()
    corners = [(0, below, "top"), (1, below, "top"), (0.5, above, "bottom")]
    return [
        ax.text(x, y, name, ha="center", va=anchor, parse_math=False)
        for name, (x, y, anchor) in zip(names, corners, strict=True)
    ]


def _grid(n: int) -> tuple[list[tuple[int, int, int]], list[Point]]:
    """The ways to share n among three colours, and their places in the triangle."""
    grid = [(n - j - k, j, k) for k in range(n + 1) for j in range(n + 1 - k)]
    return grid, [((j + k / 2) / n, _TOP * k / n) for _, j, k in grid]


def draw_size(state: State) -> int:
    """The size of the draws, if they all have one size and are on three colours; else 0."""
    space = state.space
    if not (isinstance(space, Multisets) and space.base.finite and space.base.size == 3):
        return 0
    sizes = {draw.size for draw, _ in state.table.numerators()}
    return sizes.pop() if len(sizes) == 1 else 0


def lattice(ax: Any, state: State, style: Keywords) -> None:
    """One hexagon for each draw. Neighbours differ by one ball."""
    from matplotlib.collections import PolyCollection
    from matplotlib.transforms import AffineDeltaTransform

    assert isinstance(state.space, Multisets)
    size, colours = draw_size(state), state.space.base.listing
    _limits.require_table((size + 1) * (size + 2) // 2, "this lattice")
    by_counts = {draw.counts_of(colours): weight for draw, weight in raw_items(state)}
    grid, places = _grid(size)
    weights: list[Any] = [by_counts.get(counts, 0) for counts in grid]
    values, radius = [float(weight) for weight in weights], 1 / (size * math.sqrt(3))
    angles = [math.pi * (i + 0.5) / 3 for i in range(6)]
    hexagon = [(0.96 * radius * math.cos(a), 0.96 * radius * math.sin(a)) for a in angles]
    cells = PolyCollection(
        [hexagon if size <= 30 else [(x / 0.95, y / 0.95) for x, y in hexagon]],
        offsets=places,
        offset_transform=AffineDeltaTransform(ax.transData),
        array=values,
        # A small negative weight is nearly white, so its outline gives its sign.
        edgecolors=["#b2182b" if weight < 0 else "#c8c8c8" for weight in weights],
        linewidths=min(0.8, 10 / size) * (size <= 30),
    )
    cells.set(**_scale(values, style))
    ax.add_collection(cells, autolim=False)
    extras = _corners(ax, [f"{size}|{tick(colour)}⟩" for colour in colours], radius)
    if size < _MOST_WRITTEN:
        extras += _write(ax, cells, dict(zip(places, weights, strict=True)), size + 1.4)
    _finish(ax, cells, style, "weight")
    cells.catprob = Shaded(state, style, extras)  # type: ignore[attr-defined]


def heat_map(ax: Any, state: State, style: Keywords) -> None:
    """The first wire runs down the side, as it does in the state's table."""
    down, across, weights = crossed(state)
    rows = [[float(weights.get((x, y), 0)) for y in across] for x in down]
    scale = _scale([value for row in rows for value in row], style)
    cells = ax.imshow(rows, **{"aspect": "auto", "interpolation": "nearest", **scale})
    ax.set(xlabel="second wire", ylabel="first wire")
    extras = []
    if max(len(down), len(across)) <= _MOST_WRITTEN:
        pairs = itertools.product(enumerate(down), enumerate(across))
        placed: dict[Point, Any] = {(j, i): weights.get((x, y), 0) for (i, x), (j, y) in pairs}
        extras = _write(ax, cells, placed, len(across))
    _finish(ax, cells, style, "weight")
    label_axis(ax.xaxis, dict(enumerate(across)))
    label_axis(ax.yaxis, dict(enumerate(down)))
    cells.catprob = Shaded(state, style, extras)


def take_back(ax: Any) -> tuple[State, Keywords] | None:
    """Remove the lattice or heat map of an earlier state, and give that state and its look."""
    from matplotlib.ticker import AutoLocator, ScalarFormatter

    cells = next((c for c in (*ax.collections, *ax.images) if hasattr(c, "catprob")), None)
    if cells is None:
        return None
    state, style, extras = cells.catprob
    for artist in (cells.colorbar, cells, *extras):
        if artist is not None:
            artist.remove()
    ax.set(aspect="auto", xlabel="", xlim=(0, 1), ylim=(0, 1), autoscale_on=True)
    ax.yaxis.set(major_locator=AutoLocator(), major_formatter=ScalarFormatter())
    ax.set_axis_on()
    return state, {name: style[name] for name in ("label", "color", "alpha") if name in style}


def triangle(ax: Any, function: Function, colours: Space, style: Keywords) -> None:
    """A function on the simplex of three colours, with a line where it changes sign."""
    grid, places = _grid(_TRIANGLE_STEPS)
    values = [function([Fraction(i, _TRIANGLE_STEPS) for i in counts]) for counts in grid]
    xs, ys = zip(*places, strict=True)
    mesh = ax.tripcolor(xs, ys, values, **{"shading": "gouraud", **_scale(values, style)})
    if min(values) < 0 < max(values):
        ax.tricontour(xs, ys, values, levels=[0], colors="black", linewidths=0.5)
    ax.plot([0, 1, 0.5, 0], [0, 0, _TOP, 0], color="black", linewidth=0.8)
    _corners(ax, [tick(colour) for colour in colours], 0.01)
    _finish(ax, mesh, style, "")
