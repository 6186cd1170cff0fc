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

_LONG_SERIES = 500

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


def _levelled(series: BallSeries) -> BallSeries:
    """The series with one error bound for all entries, in which the tiny ones vanish."""
    entries = series.coeffs()
    if not all(entry.is_finite() for entry in entries):
        return series
    rounding = max(entry.abs_upper() for entry in entries) * arb((1, -flint.ctx.prec))
    error = max(rounding.upper(), *(entry.rad() for entry in entries))
    middles = (entry.mid() for entry in entries)
    return flint.arb_series([arb(0 if abs(x) < error else x, 2 * error) for x in middles])


def _times(a: BallSeries, b: BallSeries) -> BallSeries:
    """FLINT takes minutes to multiply long series whose entries differ much in size."""
    return a * b if min(len(a), len(b)) < _LONG_SERIES else _levelled(a) * _levelled(b)


def _binomial_series(start: arb, slope: arb, exponent: arb) -> BallSeries:
    """`(start + slope * z) ** exponent`, each entry from the one before."""
    entries, ratio = [start**exponent], slope / start
    for k in range(flint.ctx.cap - 1):
        entries.append(entries[k] * ratio * (exponent - k) / (k + 1))
    return flint.arb_series(entries)


def _power(form: ClosedForm, exponent: ClosedForm) -> BallSeries:
    base, times, n = _series(form), _series(exponent), exponent.integer()
    upside_down = (quotient := form.rational()) and not quotient.numerator().variables
    line, sign = (_series(form**-1), -1) if upside_down else (base, 1)
    if len(line) == 2 and len(times) == 1 and line[0] > 0:
        return _binomial_series(line[0], line[1], sign * times[0])
    if n is None:
        return (base.log() * times).exp()
    result = flint.arb_series([1])
    for digit in bin(abs(n))[2:]:
        result = _times(result, result)
        result = _times(result, base) if digit == "1" else result
    return result if n > 0 else result.inv()


def _series(form: ClosedForm) -> BallSeries:
    result = flint.arb_series([])
    for (exponent, powers), factor in form.terms.items():
        term = _times(_polynomial(factor, factor.num), _polynomial(factor, factor.den).inv())
        for base, k in powers:
            term = _times(term, _power(base, k))
        result += _times(term, _series(exponent).exp()) if exponent else term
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


class FarCoefficients:
    """Balls for single Taylor coefficients of a rational function of one wire.

    If n(z) / d(z) is multiplied above and below by d(-z), its denominator is even. So its even and
    its odd coefficients are again those of rational functions, and the k-th takes log k such steps.
    This is the method of Bostan and Mori.
    """

    def __init__(self, quotient: Quotient, bits: int) -> None:
        self.bits, length = bits, max(quotient.degrees()) + 1
        with precision(bits, length):
            self.above, below = (
                _polynomial(quotient, poly).coeffs() for poly in (quotient.num, quotient.den)
            )
        self.below = [below]  # the denominators after 0, 1, 2, ... steps

    def at(self, k: int) -> arb:
        above = self.above
        with precision(self.bits):
            for step in range(k.bit_length()):
                below = self.below[step]
                mirrored = flint.arb_poly([-c if i % 2 else c for i, c in enumerate(below)])
                above = (flint.arb_poly(above) * mirrored).coeffs()[k >> step & 1 :: 2]
                if step + 1 == len(self.below):
                    self.below.append((flint.arb_poly(below) * mirrored).coeffs()[::2])
            return above[0] / self.below[k.bit_length()][0] if above else arb(0)
