"""Constants: the boxes that `point` makes, and that plain values in a `@diagram` become."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from catprob.algebra.ratio import Ratio
from catprob.algebra.symbols import is_sympy
from catprob.kets.printer import brief, shorten, show
from catprob.syntax.box import Args, Box, Typing
from catprob.syntax.instances import Instance
from catprob.values.fin import Fin
from catprob.values.holes import RUN, WIRE, Hole
from catprob.values.homes import home, infer
from catprob.values.multiset import EvenUrn, Multisets
from catprob.values.space import I, Space
from catprob.values.substitution import Assignment, substitute_symbols
from catprob.values.weights import publish, to_weight


def _substituted(value: object, symbols: Assignment, space: Space) -> Any:
    """A SymPy expression is a number to substitute in, unless the space has it as a label."""
    if type(value) is tuple and (not space.known or len(space.wires) > 1):
        wires = space.wires if len(space.wires) == len(value) else [WIRE] * len(value)
        return tuple(_substituted(x, symbols, w) for x, w in zip(value, wires, strict=True))
    read = value
    if space.known and space.continuous and not space.variables:
        read = space.read(value)
    elif is_sympy(value) and not (space.known and space.finite):
        read = to_weight(value)
    result = substitute_symbols(read, symbols)
    if result is read:
        return value
    return publish(result) if isinstance(read, Ratio) else result


class PointBox(Box):
    """A constant. It is read over the colours of its context, if that has any."""

    dom = I

    def __init__(self, value: Any, shaped: bool = True) -> None:
        """Unless `shaped` is false, a multiset or a point asks for a wire of its own kind."""
        self.value, self.own = value, infer([value])
        ones = isinstance(self.own, Multisets) and self.own.base.finite and value.size > 1
        ones = ones and value.size == len(value.raw_items()) == value.space.size
        self.name = "1" if ones else shorten(show(value), 60)
        self.latex = r"\mathbf{1}" if ones else None
        space = home(value) if shaped else None
        if space is not None and space.colour_space is not None:
            self.cod = space.with_parameters({**space.parameters(), "base": RUN})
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

    def substituted(self, instance: Instance) -> Box:
        return self.substituted_at(instance, self.cod)

    def substituted_at(self, instance: Instance, cod: Space) -> Box:
        value = _substituted(self.value, instance.symbols, cod)
        return PointBox(value, self.cod.colour_space is not None)

    def text(self) -> str:
        return f"point({brief(self.value)})"


class EvenUrnBox(Box):
    """`point(one(X))` or `point(zero(X))`, where X is symbolic."""

    dom = I

    def __init__(self, value: EvenUrn) -> None:
        self.value, self.cod = value, value.home()
        self.name, self.latex = str(value.each), rf"\mathbf{{{value.each}}}"

    def identity(self) -> Hashable:
        return self.value

    def run(self, args: Args, cod: Space) -> Any:
        return cod.read(self.value.subs())

    def substituted(self, instance: Instance) -> Box:
        return constant(self.value.subs(**instance.types))

    def text(self) -> str:
        return f"point({self.value!r})"


def constant(value: object, over: Space | None = None) -> Box:
    """The box with no input that gives this value. A user's space may hold multisets too."""
    if isinstance(value, EvenUrn):
        return EvenUrnBox(value)
    return PointBox(value, over is None or over.colour_space is not None)
