"""Finite states as bars. The states on one `Axes` share its outcomes, and stand side by side."""

from __future__ import annotations

import itertools
from fractions import Fraction
from typing import Any, NamedTuple

from catprob.algebra.formal_sums import raw_items
from catprob.render.shading import Keywords
from catprob.render.tabular import axis
from catprob.render.ticks import label_axis
from catprob.states.state import State

_POSITIVE, _NEGATIVE = "#2166ac", "#b2182b"
_PALETTE = (_POSITIVE, "#e08214", "#1b7837", "#762a83", "#35978f", "#8c510a", "#c51b7d", "#666666")


class Series(NamedTuple):
    """What is kept on Matplotlib's container of bars, so that it goes when the bars go."""

    outcomes: list[Any]
    colour: Any
    """The colour from the palette, or None if the user chose one."""
    width: float


def groups(ax: Any) -> list[Any]:
    """The containers of the states that have bars on this `Axes`."""
    return [container for container in ax.containers if hasattr(container, "catprob")]


def _is_number(outcome: Any) -> bool:
    return type(outcome) in (int, Fraction, float) and abs(outcome) < 2**53


def _places(ax: Any, outcomes: list[Any]) -> tuple[dict[Any, float], float]:
    """Where each outcome stands, and the room that it has. Numbers stand at their values."""
    from matplotlib.ticker import MaxNLocator, ScalarFormatter

    if not all(map(_is_number, outcomes)):
        label_axis(ax.xaxis, dict(enumerate(outcomes)))
        return {x: i for i, x in enumerate(outcomes)}, 1.0
    values = sorted({float(x) for x in outcomes})
    room = min((b - a for a, b in itertools.pairwise(values)), default=1.0)
    span = values[-1] - values[0]
    if len(values) <= 12 and span <= 16 * room:
        label_axis(ax.xaxis, {float(x): x for x in sorted(outcomes)})
    else:
        whole = all(value.is_integer() for value in values)
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(ScalarFormatter())
        ax.xaxis.reset_ticks()  # an earlier state may have slanted them
    return {x: float(x) for x in outcomes}, max(room, span / 300)


def _arrange(ax: Any) -> None:
    containers = groups(ax)
    outcomes = list(dict.fromkeys(x for bars in containers for x in bars.catprob.outcomes))
    places, room = _places(ax, outcomes)
    count = len(containers)
    for i, bars in enumerate(containers):
        series: Series = bars.catprob
        width = room * series.width / count
        for bar, outcome in zip(bars, series.outcomes, strict=True):
            bar.set(x=places[outcome] + (i - count / 2) * width, width=width)
            if series.colour:  # alone, a state shows its signs by colour too
                red = count == 1 and bar.get_height() < 0
                bar.set_facecolor(_NEGATIVE if red else series.colour)
    ax.relim()
    ax.autoscale_view()


def _legend(ax: Any) -> None:
    """Each entry shows the colour of its state, and not the hatching of a negative first bar."""
    from matplotlib.patches import Patch

    containers = groups(ax)
    for i, bars in enumerate(containers, 1):
        if bars.get_label().startswith("_container") and len(containers) > 1:
            bars.set_label(f"state {i}")
    handles, labels = ax.get_legend_handles_labels()
    for i, handle in enumerate(handles):
        if hasattr(handle, "catprob"):
            colour = handle.catprob.colour or handle[0].get_facecolor()
            handles[i] = Patch(facecolor=colour, alpha=handle[0].get_alpha())
    if handles:
        ax.legend(handles, labels)


def add(ax: Any, state: State, style: Keywords) -> None:
    weights, earlier = dict(raw_items(state)), len(groups(ax))
    outcomes = axis(state.space, list(weights))
    heights = [float(weights.get(x, 0)) for x in outcomes]
    style = {name: value for name, value in style.items() if name not in ("cmap", "vmin", "vmax")}
    width, chosen = style.pop("width", 0.8), style.keys() & {"color", "facecolor", "fc"}
    bars = ax.bar(range(len(heights)), heights, **style)
    bars.catprob = Series(outcomes, None if chosen else _PALETTE[earlier % len(_PALETTE)], width)
    for bar, height in zip(bars, heights, strict=True):
        if height < 0 and "hatch" not in style:
            bar.set_hatch("///")
            if not style.keys() & {"edgecolor", "ec"}:
                bar.set(edgecolor="white", linewidth=0)
    if not earlier:
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set_ylabel("weight")
    _arrange(ax)
    if earlier or "label" in style:
        _legend(ax)
