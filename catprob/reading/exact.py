"""Fractions that stay exact when they meet a float.

A weight of a generic point reads `0.1` as 1/10. For a verdict on all points to hold at each one,
the weights that a user's function gets at a concrete point must do the same.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

import attrs

from catprob._context import setting
from catprob.reading.numbers import read_number


@attrs.define
class Run:
    """One run of a user's function at a point."""

    wrapper: Callable[[Any], Any] | None
    """A class to hand out all weights in, for a run in which SymPy must not touch them."""
    met_floats: bool = False
    met_sympy_floats: bool = False


_run: ContextVar[Run | None] = ContextVar("run", default=None)
current_run = _run.get


def handing_out(run: Run | None) -> AbstractContextManager[None]:
    """Inside the block, weights go out as `Exact`. With None they go out as plain fractions."""
    return setting(_run, run)


def handed_out(number: int | Fraction) -> Any:
    """The number as a user gets it."""
    if (run := _run.get()) is not None:
        return (run.wrapper or Exact)(number)
    return number if type(number) is Fraction else Fraction(number)


def _operand(value: Any) -> Any:
    if type(value).__module__ == "numpy" and value.dtype.kind == "b" and not value.ndim:
        return bool(value)
    run = _run.get()
    is_float = isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)
    if run is None or not is_float or not math.isfinite(value):
        return value
    run.met_floats = True
    return read_number(value)


def _kept_exact(result: object) -> Any:
    return handed_out(result) if type(result) is Fraction else result


def _exactly(operation: Callable[..., Any]) -> Any:
    def method(self: Fraction, *others: Any, **named: Any) -> Any:
        result = operation(Fraction(self), *map(_operand, others), **named)
        if type(result) is tuple:  # from divmod
            return result[0], _kept_exact(result[1])
        return _kept_exact(result)

    return method


class Exact(Fraction):
    """A `Fraction` that reads floats as the library does. It prints and pickles as a plain one."""

    __slots__ = ()
    __array_priority__ = -1.0  # NumPy's scalars then give way to it, and its arrays do not

    __add__, __radd__ = _exactly(Fraction.__add__), _exactly(Fraction.__radd__)
    __sub__, __rsub__ = _exactly(Fraction.__sub__), _exactly(Fraction.__rsub__)
    __mul__, __rmul__ = _exactly(Fraction.__mul__), _exactly(Fraction.__rmul__)
    __truediv__, __rtruediv__ = _exactly(Fraction.__truediv__), _exactly(Fraction.__rtruediv__)
    __floordiv__, __rfloordiv__ = _exactly(Fraction.__floordiv__), _exactly(Fraction.__rfloordiv__)
    __mod__, __rmod__ = _exactly(Fraction.__mod__), _exactly(Fraction.__rmod__)
    __divmod__, __rdivmod__ = _exactly(Fraction.__divmod__), _exactly(Fraction.__rdivmod__)
    __round__, limit_denominator = (
        _exactly(Fraction.__round__),
        _exactly(Fraction.limit_denominator),
    )
    __pow__, __abs__ = _exactly(Fraction.__pow__), _exactly(Fraction.__abs__)
    __neg__, __pos__ = _exactly(Fraction.__neg__), _exactly(Fraction.__pos__)
    __lt__, __le__ = _exactly(Fraction.__lt__), _exactly(Fraction.__le__)
    __gt__, __ge__ = _exactly(Fraction.__gt__), _exactly(Fraction.__ge__)
    __eq__ = _exactly(Fraction.__eq__)
    __hash__ = Fraction.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return Fraction, (self.numerator, self.denominator)

    def __repr__(self) -> str:
        return repr(Fraction(self))
