"""Constants: the boxes that `point` makes, and that plain values in a `@diagram` become."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

from catprob.core.box import Args, Box, Typing
from catprob.core.messages import brief, shorten, show
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.holes import RUN, WIRE, Hole
from catprob.core.spaces.homes import home, space_for
from catprob.core.spaces.space import I, Space, with_colours


class PointBox(Box):
    """A constant. It is read over the colours of its context, if that has any."""

    dom = I

    def __init__(self, value: Any, over: Space | None = None) -> None:
        """A value with colours asks for a wire of its own kind, unless `over` is of another."""
        self.value, self.own, self.name = value, space_for(value), shorten(show(value), 60)
        space = home(value) if over is None or over.colour_space is not None else None
        if space is not None and space.colour_space is not None:
            self.cod = with_colours(space, RUN)
        else:
            self.cod = WIRE if len(self.own.wires) == 1 else Hole(True, len(self.own.wires))

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        if cod.known:
            cod.read(self.value)
        return dom, cod

    def typing(self, dom: Space, cod: Space) -> Typing:
        """The constant is read as an element of `cod` whenever the box runs."""
        listable = cod.colour_space is not None and cod.finite and not cod.variables
        return Typing([I], [Fin([cod.read(self.value)]) if listable else cod])

    def fallback(self) -> Space:
        return self.own

    def run(self, args: Args, cod: Space) -> Any:
        return cod.read(self.value)

    def text(self) -> str:
        return f"point({brief(self.value)})"


@singledispatch
def constant(value: object, over: Space | None = None) -> Box:
    """The box with no input that gives this value. A kind of value may register its own box."""
    return PointBox(value, over)
