"""The wire for values that hold generic points and fit no other space, such as `(r,)`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, final

import attrs

from catprob.algebra.formal_sums import FormalSum
from catprob.algebra.variables import blocks_of, rebuilt
from catprob.core.spaces.homes import home
from catprob.core.spaces.space import Space
from catprob.kets.printer import label_text
from catprob.reading.weights import Unknown, inner_form
from catprob.states.interval import Interval


def hold_points(labels: Iterable[Any]) -> bool:
    """Whether some label mentions a generic point, so that the labels are no finite set."""
    mentioned = (blocks_of(label) for label in labels if not isinstance(label, int | str))
    return any(block.base for blocks in mentioned for block in blocks)


@final
@attrs.frozen(slots=False, repr=False)
class Nested(Space):
    """Labels, points and tuples of them, in any shape. `G.bind` may make a state on it."""

    continuous = True

    def read(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return rebuilt(value, map(self.read, value))
        return Interval.read(value) if isinstance(value, Unknown) else inner_form(value)

    def export(self, element: Any) -> Any:
        if isinstance(element, tuple):
            return rebuilt(element, map(self.export, element))
        bare = blocks_of(element) and not hasattr(element, "space")
        return Interval.export(element) if bare else element

    def sort_key(self, element: Any) -> Any:
        return label_text(element)

    def union(self, other: Space) -> Space | None:
        return self

    def __repr__(self) -> str:
        return "Nested()"


@home.register(tuple)
@home.register(FormalSum)
def home_of_points(value: object) -> Space | None:
    """Where a value lives that holds generic points, and fits no other space."""
    return Nested() if hold_points([value]) else None
