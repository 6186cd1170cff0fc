"""Holes: the parts of a generic channel's type that are not known yet.

`WIRE` stands for exactly one wire, and `RUN` for a run, which is any number of wires side by side.
"""

from __future__ import annotations

from typing import Any, final

import attrs

from catprob.core.messages import number_text
from catprob.core.spaces.space import Space


@final
@attrs.frozen(slots=False, repr=False)
class Hole(Space):
    """An unknown part of a type: one wire, or a run of wires that is `width` long by default.

    Runs exist because `flrn` on multisets of pairs has two output wires.
    """

    run: bool
    width: int = 1
    known = False

    def __repr__(self) -> str:
        return "?" if self.width == 1 else f"? ** {number_text(self.width)}"

    def __reduce__(self) -> str | tuple[Any, ...]:
        """`WIRE` and `RUN` are known by identity, so a copy of one is itself."""
        return "WIRE" if self is WIRE else "RUN" if self is RUN else (Hole, (self.run, self.width))


WIRE: Space = Hole(run=False)
RUN: Space = Hole(run=True)
