"""Reading the kinds of number that users hold as exact weights."""

from __future__ import annotations

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

from catprob import _limits
from catprob.algebra.ratio import Weight
from catprob.algebra.symbols import from_sympy, is_sympy
from catprob.core.messages import brief
from catprob.core.spaces.labels import is_missing, is_numpy
from catprob.errors import NumberTextError, ParseError, WeightError
from catprob.kets.parser import parse_number
from catprob.reading.floats import no_weight, read_float


def _read_real(value: Any) -> Weight:
    """A number of the standard library, or of one that follows its interfaces."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise no_weight(value)
        _limits.require("digits", abs(value.adjusted()), "a decimal weight")
        return Fraction(value)
    if not hasattr(value, "_mpf_"):
        return read_float(float(value))
    import sympy

    return read_number(sympy.sympify(value))  # a number of mpmath, at its own precision


def read_number(value: Any) -> Weight:
    """Text, a float, a `Decimal`, or a number of NumPy or SymPy, as an exact weight."""
    if isinstance(value, float):
        return read_float(value)
    if isinstance(value, str):
        try:
            return parse_number(value)
        except ParseError as error:
            raise NumberTextError(str(error)) from None
    if is_sympy(value) and not value.is_Matrix:
        return from_sympy(value, read_float)
    if is_numpy(value):
        if not value.shape and value.dtype.kind in "biuf":
            return read_float(value) if value.dtype.kind == "f" else Fraction(int(value))
    elif isinstance(value, numbers.Real | Decimal):
        return _read_real(value)
    if is_missing(value):
        raise no_weight(value)
    raise WeightError(
        f"{brief(value)} is not a weight: give an int, a Fraction, a Decimal, a float, "
        "text such as '1/3', or a NumPy or SymPy number"
    )


_NumberTextError = NumberTextError  # Pickles of format 2 call it by this name.
