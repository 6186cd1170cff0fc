"""Closed forms as balls: floating-point numbers with proved bounds on their errors.

FLINT's ball arithmetic settles signs and draws samples. No weight that a user gets comes from it.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import flint
from flint import arb, fmpq, fmpq_mpoly

from catprob.counts.forms import ClosedForm
from catprob.counts.quotients import Expr, Quotient, terms_of

BallSeries: TypeAlias = Any
"""An `arb_series`. FLINT's stubs do not describe it."""

_SETTINGS = threading.RLock()
"""All threads share FLINT's settings."""


@contextmanager
def precision(bits: int, length: int = 1) -> Iterator[None]:
    """Inside the block, balls have so many bits, and series so many entries."""
    with _SETTINGS:
        before = flint.ctx.prec, flint.ctx.cap
        flint.ctx.prec, flint.ctx.cap = bits, length
        try:
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = before


def _parameter(constant: Expr) -> arb:
    """A constant such as `pi`, from the digits that SymPy vouches for."""
    digits = flint.ctx.dps + 5
    value = constant.evalf(digits + 5, strict=True)
    if not value.is_Float:
        raise ArithmeticError
    return arb(str(value)) * arb(1, fmpq(1, 10**digits))


def _polynomial(quotient: Quotient, poly: fmpq_mpoly) -> BallSeries:
    values = [None if isinstance(v, int) else _parameter(v) for v in quotient.variables]
    entries = [arb(0)] * flint.ctx.cap
    for powers, c in terms_of(poly):
        ball, order = arb(c), 0
        for value, k in zip(values, powers, strict=True):
            ball, order = (ball, k) if value is None else (ball * value**k, order)
        if order < len(entries):
            entries[order] += ball
    return flint.arb_series(entries)


def _power(base: BallSeries, exponent: ClosedForm) -> BallSeries:
    n = exponent.integer()
    if n is None:
        return (base.log() * _series(exponent)).exp()
    result = flint.arb_series([1])
    for digit in bin(abs(n))[2:]:
        result = result * result * base if digit == "1" else result * result
    return result if n > 0 else result.inv()


def _series(form: ClosedForm) -> BallSeries:
    result = flint.arb_series([])
    for (exponent, powers), factor in form.terms.items():
        term = _polynomial(factor, factor.num) * _polynomial(factor, factor.den).inv()
        for base, k in powers:
            term *= _power(_series(base), k)
        result += term * _series(exponent).exp() if exponent else term
    return result


def enclosed(form: ClosedForm, bits: int, length: int = 1) -> list[arb]:
    """Balls that hold the first Taylor coefficients of a form with no symbol and one wire at most.

    Where so few bits give no bound, the balls are infinite.
    """
    with precision(bits, length):
        try:
            found: list[arb] = _series(form).coeffs()
        except (ArithmeticError, ValueError):  # a ball that is divided by holds zero
            return [arb("nan")] * length
    return found + [arb(0)] * (length - len(found))
