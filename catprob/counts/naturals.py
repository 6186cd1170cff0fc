"""The space `Nat`, and the boxes that treat each item of a count on its own."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from numbers import Number
from typing import TYPE_CHECKING, Any

from catprob import Channel, Fin, SpaceError, WeightError
from catprob.extend import CustomBox, Space, as_number, channel_of

if TYPE_CHECKING:
    from catprob.counts.branches import CountKernel


class Naturals(Space):
    """The natural numbers 0, 1, 2, ..., which are given and returned as `int`.

    Inside a diagram, its wires can be added, and multiplied by a natural number.

    >>> from catprob.counts import Nat, poisson
    >>> 3 in Nat, -1 in Nat
    (True, False)
    >>> diagram(lambda: 2 * poisson(3)() + 1)().mean()
    Fraction(7, 1)
    """

    def read(self, value: Any) -> int:
        if isinstance(value, Number) and not isinstance(value, bool):
            with suppress(WeightError):
                number = as_number(value)
                if isinstance(number, Fraction) and number.denominator == 1 and number >= 0:
                    return int(number)
        raise self.outside(value, "give a whole number, 0 or more")

    def sort_key(self, element: int) -> int:
        return element

    def operator(self, symbol: str, operands: Sequence[Any]) -> Channel | None:
        numbers = [x for x in operands if not isinstance(x, Space)]
        if symbol == "+":
            offset, wires = sum(map(self.read, numbers)), len(operands) - len(numbers)
            return channel_of(WeightedSum(f"+{offset}" if numbers else "plus", [1] * wires, offset))
        if symbol == "*" and numbers:
            factor = self.read(numbers[0])
            return channel_of(WeightedSum(f"*{factor}", [factor]))
        raise SpaceError(
            f"this use of {symbol} is not defined on counts: add them, multiply one by a natural "
            "number, or take some items away with thin(p)"
        )

    def to_latex(self) -> str:
        return r"\mathbb{N}"

    def __repr__(self) -> str:
        return "Nat"


Nat: Space = Naturals()


class Branching(CustomBox):
    """A box whose generating function at the counts n1, n2, ... is `g * h1 ** n1 * h2 ** n2 ...`.

    Its values where all counts are 0, and where one of them is 1, therefore tell all the others.
    """

    def confirm(self, inputs: Sequence[Any], kernel: CountKernel) -> None:
        """Raise an error unless the kernel holds at all counts for the `ANY` inputs."""


ANY = object()
"""Among the inputs of a box, one that has no single value."""


class Choice(Branching):
    """The function that passes on one of several values. Its first input says which."""

    def __init__(self, count: int, space: Space) -> None:
        super().__init__("choose", Fin(count) * space**count, space, None)

    def apply(self, *inputs: Any) -> Any:
        width = len(self.cod.wires)
        return self.cod.pack(inputs[1 + inputs[0] * width :][:width])


class WeightedSum(Branching):
    """The function that multiplies each count by a number, and adds them and an offset."""

    def __init__(self, name: str, factors: Sequence[int], offset: int = 0) -> None:
        super().__init__(name, Nat ** len(factors), Nat, None, "+" if name == "plus" else None)
        self.factors, self.offset = factors, offset

    def apply(self, *inputs: int) -> int:
        return sum(k * n for k, n in zip(self.factors, inputs, strict=True)) + self.offset
