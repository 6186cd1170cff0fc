"""Weights on their way in from users and out to them."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from catprob import _limits
from catprob.errors import DomainError, ParseError, WeightError
from catprob.values.ket_parser import parse_number
from catprob.values.ket_printer import brief, weight_text
from catprob.values.probing import probing, refuse
from catprob.values.ratio import Ratio, Weight, inverse, settle
from catprob.values.symbols import from_sympy, is_sympy, power, to_sympy

Number: TypeAlias = Any
"""A weight as users give or get it: a `Fraction`, or a SymPy expression when symbolic."""


class _NumberTextError(WeightError, ParseError):
    """Text that was given as one weight is no number."""


def _from_float(value: Any) -> Weight:
    if is_sympy(value):
        return _from_float(float(value)) if value._prec <= 53 else parse_number(str(value))
    if not math.isfinite(value):
        raise WeightError(f"the weight {value} is not a finite number: give one that is")
    exact = Fraction(*value.as_integer_ratio())
    # Several such fractions may round to a large or a short float; then a simple one is meant.
    unique = isinstance(value, float) and abs(value) < 1000
    bounds = [10**6] if unique else [10**k for k in range(7)]
    for bound in bounds:
        near = exact.limit_denominator(bound)
        if type(value)(near.numerator / near.denominator) == value:
            return near
    return Fraction(str(value))


def to_weight(value: Any) -> Weight:
    """Read any supported kind of number exactly."""
    kind = type(value)
    if kind is Fraction or kind is int or kind is Ratio:
        return value  # type: ignore[no-any-return]
    if isinstance(value, Unknown):
        return value._weight
    if isinstance(value, str):
        try:
            return parse_number(value)
        except ParseError as error:
            raise _NumberTextError(str(error)) from None
    if is_sympy(value):
        return from_sympy(value, _from_float)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise WeightError(f"the weight {value} is not a finite number: give one that is")
        _limits.require("digits", abs(value.adjusted()), "a decimal weight")
        return Fraction(value)
    if isinstance(value, numbers.Real):
        return _from_float(value)
    if kind.__module__ == "numpy" and value.shape == () and value.dtype.kind in "biuf":
        return to_weight(value.item())
    raise WeightError(
        f"{brief(value)} is not a weight: give an int, a Fraction, a Decimal, a float, "
        "text such as '1/3', or a NumPy or SymPy number"
    )


def to_count(value: Any, of: object) -> int:
    """Read how many balls of one colour there are."""
    count = to_weight(value)
    if isinstance(count, Ratio) or count.denominator != 1 or count < 0:
        raise WeightError(
            f"the count of {brief(of)} is {weight_text(count)}: give a whole number, 0 or more"
        )
    return int(count)


def to_size(value: Any, what: str) -> int:
    """Read a draw size or an exponent."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise DomainError(f"{what} cannot be {brief(value)}: give an int, 0 or more")
    return int(value)


def publish(weight: Weight) -> Number:
    """The weight as users get it."""
    if not isinstance(weight, Ratio):
        return weight if type(weight) is Fraction else Fraction(weight)
    if probing() or any(block.base for block in weight.blocks):
        return Unknown(weight)
    return to_sympy(weight)


class Unknown:
    """A weight of a generic point. It does arithmetic, and refuses to be branched on."""

    __slots__ = ("_weight",)
    __array_ufunc__ = None

    def __init__(self, weight: Weight) -> None:
        self._weight = weight

    def __add__(self, other: Any) -> Number:
        return publish(self._weight + to_weight(other))

    def __sub__(self, other: Any) -> Number:
        return publish(self._weight - to_weight(other))

    def __rsub__(self, other: Any) -> Number:
        return publish(to_weight(other) - self._weight)

    def __mul__(self, other: Any) -> Number:
        return publish(self._weight * to_weight(other))

    def __truediv__(self, other: Any) -> Number:
        return publish(self._weight * inverse(to_weight(other)))

    def __rtruediv__(self, other: Any) -> Number:
        return publish(to_weight(other) * inverse(self._weight))

    def __neg__(self) -> Number:
        return publish(-self._weight)

    def __pos__(self) -> Number:
        return self

    def __pow__(self, exponent: Any) -> Number:
        k = to_weight(exponent)
        if isinstance(k, Ratio) or k.denominator != 1:
            refuse("takes a fractional power of a weight")
        return publish(power(self._weight, int(k)))

    __radd__ = __add__
    __rmul__ = __mul__

    def _gap(self, other: Any) -> int | Fraction:
        gap = settle(self._weight - to_weight(other))
        if isinstance(gap, Ratio):
            refuse("compares a weight")
        return gap

    def __eq__(self, other: object) -> bool:
        return other is not None and self._gap(other) == 0

    def __lt__(self, other: Any) -> bool:
        return self._gap(other) < 0

    def __le__(self, other: Any) -> bool:
        return self._gap(other) <= 0

    def __gt__(self, other: Any) -> bool:
        return self._gap(other) > 0

    def __ge__(self, other: Any) -> bool:
        return self._gap(other) >= 0

    def __bool__(self) -> bool:
        return self._gap(0) != 0

    def _refuse(self, *_: Any) -> NoReturn:
        refuse("needs the numeric value of a weight")

    __hash__ = __float__ = __int__ = __abs__ = __round__ = __trunc__ = _refuse
    __floor__ = __ceil__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __rpow__ = _refuse
    numerator = denominator = property(_refuse)

    def _sympy_(self) -> NoReturn:
        """Make SymPy's operators give way to ours, and its functions fail."""
        from sympy import SympifyError

        raise SympifyError("a weight of a generic point")

    def __repr__(self) -> str:
        return weight_text(self._weight)
