"""Weights on their way in from users and out to them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from catprob.algebra.probing import probing, refuse
from catprob.algebra.ratio import Block, Ratio, Weight, inverse, settle
from catprob.algebra.symbols import is_sympy, power, to_sympy
from catprob.algebra.variables import point_names, rebuilt
from catprob.algebra.weight_text import weight_text
from catprob.core.messages import brief
from catprob.core.spaces.sizes import Size
from catprob.errors import WeightError
from catprob.reading.exact import Exact, current_run, handed_out
from catprob.reading.numbers import read_number

Number: TypeAlias = Any
"""A weight as users give or get it: a `Fraction`, or a SymPy expression when symbolic."""


def to_weight(value: Any) -> Weight:
    """Read any supported kind of number exactly."""
    kind = type(value)
    if kind is Fraction or kind is int or kind is Ratio:
        return value  # type: ignore[no-any-return]
    if isinstance(value, Unknown):
        return value._weight
    if isinstance(value, Size):
        return int(value)  # which says that it is symbolic
    if is_sympy(value) and (run := current_run()):
        run.met_sympy_floats |= value.has(sys.modules["sympy"].Float)
    return read_number(value)


def inner_form(value: object) -> Any:
    """A label without the wrappers that weights have inside a user's function."""
    if isinstance(value, tuple):
        return rebuilt(value, map(inner_form, value))
    return to_weight(value) if isinstance(value, Unknown | Exact) else value


def to_count(value: object, of: object) -> int:
    """Read how many balls of one colour there are."""
    count = to_weight(value)
    if isinstance(count, Ratio) or count.denominator != 1 or count < 0:
        raise WeightError(
            f"the count of {brief(of)} is {weight_text(count)}: give a whole number, 0 or more"
        )
    return int(count)


def publish(weight: Weight) -> Number:
    """The weight as users get it."""
    if not isinstance(weight, Ratio):
        return handed_out(weight)
    run = current_run()
    if probing() or (run and run.wrapper) or any(block.base for block in weight.blocks):
        return Unknown(weight)
    return to_sympy(weight)


class Unknown:
    """A weight of a generic point. It does arithmetic, and refuses to be branched on."""

    __slots__ = ("_weight",)
    __array_ufunc__ = None

    def __init__(self, weight: Weight) -> None:
        self._weight = weight

    def free_blocks(self) -> set[Block]:
        return set(self._weight.blocks) if isinstance(self._weight, Ratio) else set()

    def map_weights(self, change: Callable[[Ratio], Weight]) -> Number:
        weight = self._weight
        return publish(settle(change(weight)) if isinstance(weight, Ratio) else weight)

    def __add__(self, other: object) -> Number:
        return publish(self._weight + to_weight(other))

    def __sub__(self, other: object) -> Number:
        return publish(self._weight - to_weight(other))

    def __rsub__(self, other: object) -> Number:
        return publish(to_weight(other) - self._weight)

    def __mul__(self, other: object) -> Number:
        return publish(self._weight * to_weight(other))

    def __truediv__(self, other: object) -> Number:
        return publish(self._weight * inverse(to_weight(other)))

    def __rtruediv__(self, other: object) -> Number:
        return publish(to_weight(other) * inverse(self._weight))

    def __neg__(self) -> Number:
        return publish(-self._weight)

    def __pos__(self) -> Number:
        return self

    def __pow__(self, exponent: object) -> Number:
        k = to_weight(exponent)
        if isinstance(k, Ratio) or k.denominator != 1:
            refuse("takes a fractional power of a weight")
        return publish(power(self._weight, int(k)))

    __radd__ = __add__
    __rmul__ = __mul__

    def _gap(self, other: object) -> int | Fraction:
        gap = settle(self._weight - to_weight(other))
        if isinstance(gap, Ratio):
            refuse("compares a weight")
        return gap

    def __eq__(self, other: object) -> bool:
        try:
            return not isinstance(other, str) and self._gap(other) == 0
        except WeightError:
            return False  # as a concrete weight is unequal to a label

    def __lt__(self, other: object) -> bool:
        return self._gap(other) < 0

    def __le__(self, other: object) -> bool:
        return self._gap(other) <= 0

    def __gt__(self, other: object) -> bool:
        return self._gap(other) > 0

    def __ge__(self, other: object) -> bool:
        return self._gap(other) >= 0

    def __bool__(self) -> bool:
        return self._gap(0) != 0

    def _refuse(self, *_: object) -> NoReturn:
        refuse("needs the numeric value of a weight")

    __hash__ = __float__ = __int__ = __abs__ = __round__ = __trunc__ = _refuse
    __floor__ = __ceil__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __rpow__ = _refuse
    __divmod__ = __rdivmod__ = __complex__ = _refuse
    numerator = denominator = as_integer_ratio = limit_denominator = property(_refuse)
    is_integer = real = imag = conjugate = property(_refuse)

    def _sympy_(self) -> NoReturn:
        """Make SymPy's operators give way to ours, and its functions fail."""
        from sympy import SympifyError

        raise SympifyError("a weight of a generic point")

    def __repr__(self) -> str:
        return weight_text(self._weight, point_names(self._weight))
