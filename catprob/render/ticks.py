"""The names of outcomes along the axis of a plot, set so that they do not run into each other."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from catprob.core.messages import shorten
from catprob.render.tabular import heading

_USABLE = 0.8
"""The share of an axis that is sure to be left when margins and labels have taken theirs."""
_SLANT, _SMALLEST_FONT = 60, 7.0
_LINE_HEIGHT, _GAP = 1.3, 0.6  # as shares of the font size


def tick(label: object) -> str:
    text = shorten(heading(label), 60)
    return text if isinstance(label, str) else text.replace(">", "⟩")


def _room(axis: Any, places: Sequence[float]) -> float:
    """How many points lie between the two places that are nearest to each other."""
    box = axis.axes.bbox
    points = _USABLE * 72 * (box.width if axis.axis_name == "x" else box.height) / axis.figure.dpi
    nearest = min((b - a for a, b in itertools.pairwise(places)), default=0)
    return float(points * nearest / (places[-1] - places[0] + nearest) if nearest else points)


def label_axis(axis: Any, outcomes: Mapping[Any, Any]) -> None:
    """Name the outcomes at their places, which are in rising order.

    Names that have no room side by side are slanted, and then made smaller. If that is not enough,
    only every few of the outcomes are named.
    """
    from matplotlib import font_manager, rcParams, textpath

    places, across = list(outcomes), axis.axis_name == "x"
    font = font_manager.FontProperties(
        size=rcParams["xtick.labelsize" if across else "ytick.labelsize"]
    )
    usual, room = font.get_size_in_points(), _room(axis, places)
    every = math.ceil(_LINE_HEIGHT * min(usual, _SMALLEST_FONT) / room)
    places, room = places[::every], room * every
    names = [tick(outcomes[place]) for place in places]
    font.set_size(size := min(usual, room / _LINE_HEIGHT))
    measure = textpath.TextToPath().get_text_width_height_descent
    slanted = across and any(measure(name, font, False)[0] + _GAP * size > room for name in names)
    look = {"rotation": _SLANT * slanted, "ha": "right" if slanted or not across else "center"}
    axis.set_ticks(places, names, parse_math=False, size=size, rotation_mode="anchor", **look)
