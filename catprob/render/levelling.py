"""Setting equal boxes level with each other across an equals sign, so that the change stands out.

Heights are measured upward from the foot of each diagram. A diagram can be lifted, and if it flows
upward its wires can be stretched too.
"""

from __future__ import annotations

import graphlib
import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

_MOST_GROWTH = 1.5
"""Boxes are not levelled if that makes a line so many times as high as its highest diagram."""
_MOST_COMPARISONS = 40_000

Lifts: TypeAlias = dict[float, float]
"""For some heights in a diagram, from the lowest up, how far they are lifted."""
_Matches: TypeAlias = list[tuple[float, float]]


class Outline(NamedTuple):
    """The height of a diagram, and the names of its boxes at each height, from the lowest up."""

    height: float
    rows: Mapping[float, frozenset[Hashable]]
    floats: bool
    """Whether no wire joins it to the foot of the line."""


def _matches(left: Outline, right: Outline) -> _Matches:
    """Heights in two diagrams that rise in both, and that pair as many equal boxes as can be."""
    if len(left.rows) * len(right.rows) > _MOST_COMPARISONS:
        return []
    best: list[tuple[int, _Matches]] = [(0, [])] * (len(right.rows) + 1)
    for a, names in left.rows.items():
        earlier, best = best, best[:1]
        for j, (b, others) in enumerate(right.rows.items()):
            (count, found), shared = earlier[j], len(names & others)
            paired = [(count + shared, [*found, (a, b)])] if shared else []
            best.append(max([best[j], earlier[j + 1], *paired], key=lambda way: way[0]))
    return best[-1][1]


def _stretched(links: Sequence[_Matches]) -> list[Lifts]:
    """The least lifts that level all matches, and that bring no two rows nearer to each other."""
    level_of: list[dict[float, tuple[int, float]]] = [{} for _ in range(len(links) + 1)]
    for side, matches in enumerate(links):
        for a, b in matches:
            level_of[side + 1][b] = level_of[side].setdefault(a, (side, a))
    ground = -1, 0.0
    below: dict[tuple[int, float], dict[tuple[int, float], float]] = {ground: {}}
    for levels in level_of:
        for (a, lower), (b, upper) in itertools.pairwise([(0.0, ground), *sorted(levels.items())]):
            gaps = below.setdefault(upper, {})
            gaps[lower] = max(b - a, gaps.get(lower, 0.0))
    heights: dict[tuple[int, float], float] = {}
    for level in graphlib.TopologicalSorter(below).static_order():
        heights[level] = max((heights[k] + gap for k, gap in below[level].items()), default=0.0)
    return [{at: heights[levels[at]] - at for at in sorted(levels)} for levels in level_of]


def _rigid(links: Sequence[_Matches]) -> list[Lifts]:
    """One lift for each diagram, which levels its lowest match."""
    steps = (a - b for (a, b), *_ in links)
    lifts = list(itertools.accumulate(steps, initial=0.0))
    return [{0.0: lift - min(lifts)} for lift in lifts]


def _span(outlines: Sequence[Outline], lifts: Sequence[Lifts]) -> tuple[float, float]:
    """The heights of the lowest foot and the highest head."""
    lifted = [
        (side.height, list(each.values())) for side, each in zip(outlines, lifts, strict=True)
    ]
    return min(by[0] for _, by in lifted), max(height + by[-1] for height, by in lifted)


def _looks_right(outlines: Sequence[Outline], lifts: Sequence[Lifts], most: float) -> bool:
    """Whether they are at `most` so high together, and none floats above the equals signs."""
    foot, head = _span(outlines, lifts)
    feet = (lift_at(each, 0) for side, each in zip(outlines, lifts, strict=True) if side.floats)
    return head - foot <= most and all(at <= (foot + head) / 2 for at in feet)


def _groups(
    outlines: Sequence[Outline], solve: Callable[[Sequence[_Matches]], list[Lifts]]
) -> list[tuple[Sequence[Outline], list[Lifts]]]:
    """Runs of neighbours that are levelled with each other."""
    most = _MOST_GROWTH * max(outline.height for outline in outlines)
    groups = [(outlines[:1], [{0.0: 0.0}])]
    links: list[_Matches] = []
    for left, right in itertools.pairwise(outlines):
        links.append(_matches(left, right))
        if links[-1]:
            longer = [*groups[-1][0], right], solve(links)
            if _looks_right(*longer, most):
                groups[-1] = longer
                continue
        groups.append(([right], [{0.0: 0.0}]))
        links = []
    return groups


def levelled(outlines: Sequence[Outline], stretch: bool, least: float) -> tuple[float, list[Lifts]]:
    """The height of a line of diagrams, which is at `least` so much, and the lifts of each.

    Diagrams that are levelled with each other stand together in the middle of the line.
    """
    groups = _groups(outlines, _stretched if stretch else _rigid)
    spans = [_span(*group) for group in groups]
    height = max(least, *(head - foot for foot, head in spans))
    return height, [
        {at: by + (height - foot - head) / 2 for at, by in each.items()}
        for (_, lifts), (foot, head) in zip(groups, spans, strict=True)
        for each in lifts
    ]


def lift_at(lifts: Lifts, height: float) -> float:
    """How far anything at this height is lifted. Stretching is spread evenly between two levels."""
    for (low, less), (high, more) in itertools.pairwise(lifts.items()):
        if height < high:
            return less + (more - less) * max(height - low, 0) / (high - low)
    return lifts[max(lifts)]
