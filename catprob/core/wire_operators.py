"""Arithmetic on the wires of a `@diagram`, such as `2 * x + y`. The wires' space gives it meaning.

The space of an input wire may be learned only from a later line of the diagram. So an operator is
first recorded as an `Operation`, and replaced by the space's own channel when the diagram is done.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from catprob.core.box import Args, Box
from catprob.core.spaces.holes import WIRE, Hole
from catprob.core.spaces.space import Space
from catprob.core.terms import Term
from catprob.core.types.unification import meet
from catprob.errors import SpaceError


def no_value(advice: str = "") -> SpaceError:
    """The error for treating a wire as if it were the value that it carries."""
    return SpaceError(
        "a wire of a diagram has no value to compute with, branch on or unpack: pass it to a "
        f"channel, such as add(v, w) or one made by Channel.deterministic{advice}"
    )


class Operation(Box):
    """An operator on wires of one space. Each operand is a constant, or `WIRE` for a wire."""

    cod = WIRE

    def __init__(self, symbol: str, operands: Sequence[Any]) -> None:
        self.name, self.operands = symbol, operands
        self.dom = WIRE ** sum(operand is WIRE for operand in operands)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        for wire in dom.wires:
            cod = meet(cod, wire)
        return cod ** len(dom.wires), cod

    def term_on(self, space: Space) -> Term:
        """What the operator means on wires of this space."""
        if isinstance(space, Hole):
            raise no_value(
                f". If its space has {self.name}, as R does, name it, as in @diagram(dom=R * R)"
            )
        channel = space.operator(self.name, [space if x is WIRE else x for x in self.operands])
        if channel is None:
            raise no_value()
        term: Term = channel.term
        return term

    def run(self, args: Args, cod: Space) -> Any:
        raise no_value()
