"""Which exact number a float stands for, alone and among weights that should sum to 1."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs

from catprob import _limits
from catprob.algebra.rings import Rational
from catprob.algebra.symbols import is_sympy
from catprob.core.spaces.labels import is_missing, is_numpy
from catprob.errors import WeightError
from catprob.kets.parser import parse_number

_DOUBLE = 53
"""The significant bits of a Python float."""
_SIMPLE = 10**6
"""The largest denominator of a fraction that a float is taken to stand for."""


def _simplest_between(low: Fraction, high: Fraction) -> Fraction | None:
    """The simplest fraction strictly between two positive numbers, if it is simple enough."""
    a, b, c, d = *low.as_integer_ratio(), *high.as_integer_ratio()
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while q <= _SIMPLE:  # Follow the two continued fractions until they part.
        whole = a // b
        if (whole + 1) * d < c:
            p, q = (whole + 1) * p + earlier_p, (whole + 1) * q + earlier_q
            return Fraction(p, q) if q <= _SIMPLE else None
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        a, b, c, d = d, c - whole * d, b, a - whole * b
    return None


@attrs.frozen
class Span:
    """The numbers strictly between `low` and `high`, any of which `centre` may stand for."""

    low: Fraction
    centre: Fraction
    high: Fraction

    def fraction(self) -> Fraction | None:
        """The one with the least denominator, if that is small."""
        if self.centre.denominator == 1:
            return self.centre
        if self.high < 0:
            found = _simplest_between(-self.high, -self.low)
            return found and -found
        return _simplest_between(self.low, self.high) if self.low > 0 else None

    def decimal(self) -> tuple[Fraction, Fraction]:
        """The shortest decimal among them, and the value of its last place."""
        width = self.high - self.low
        digits = math.log10(width.numerator) - math.log10(width.denominator)
        place = Fraction(10) ** math.floor(digits - 1)
        found = round(self.centre / place) * place
        while self.low <= (shorter := round(self.centre / place / 10) * place * 10) <= self.high:
            if not shorter:
                break
            found, place = shorter, place * 10
        return found, place

    def likeliest(self, margin: int = 0) -> Fraction | None:
        """The fraction or the decimal, whichever is less likely to be there by chance.

        There are about as many fractions with denominators up to q as decimals with a last place
        of 1/q**2. A decimal counts only if its last place is `margin` times the width, or more.
        """
        fraction, (decimal, place) = self.fraction(), self.decimal()
        if fraction is not None and fraction.denominator**2 * place <= 1:
            return fraction
        return decimal if place >= margin * (self.high - self.low) else None


@attrs.frozen
class Float:
    """A binary floating-point number of any precision."""

    exact: Fraction
    bits: int
    least_step: Fraction = Fraction(0)

    @staticmethod
    def of(value: Any) -> Float | None:
        """A float of Python, NumPy or SymPy; None for any other value."""
        if is_sympy(value):
            if not value.is_Float:
                return None
            sign, mantissa, exponent, _ = value._mpf_
            _limits.require_bits(abs(exponent), "a SymPy float")
            return Float((-1) ** sign * int(mantissa) * Fraction(2) ** exponent, value._prec)
        numpy = sys.modules.get("numpy")
        if is_numpy(value):
            if value.shape or value.dtype.kind != "f":
                return None
            value = value[()]
        elif not isinstance(value, float):
            return None
        if not math.isfinite(value):
            raise no_weight(value)
        exact = Fraction(*value.as_integer_ratio())
        if numpy is not None and not isinstance(value, float):
            kind = numpy.finfo(value.dtype)
            if kind.nmant < _DOUBLE or float(value) != value:  # else it is a widened double
                return Float(exact, kind.nmant + 1, Fraction(2) ** (kind.minexp - kind.nmant))
        return Float(exact, _DOUBLE, Fraction(math.ulp(0)))

    def span(self, slack: Rational = 0) -> Span:
        """The numbers that round to it, and those within `slack` of them."""
        size = abs(self.exact)
        exponent = size.numerator.bit_length() - size.denominator.bit_length() + 1
        outer = max(Fraction(2) ** (exponent - self.bits), self.least_step) / 2
        at_power = size.numerator.bit_count() == 1 and 2 * outer > self.least_step
        inner = outer / 2 if at_power else outer
        below, above = (inner, outer) if self.exact > 0 else (outer, inner)
        return Span(self.exact - below - slack, self.exact, self.exact + above + slack)

    def meaning(self) -> Fraction:
        """The number that was most likely written."""
        if self.exact.denominator == 1 and abs(self.exact) <= 2**self.bits:
            return self.exact
        span = self.span()
        if abs(self.exact) > 2**self.bits:  # 1e23 is a power of ten, and 2.0**80 one of two
            decimal, place = span.decimal()
            return decimal if place >= 1000 * (span.high - span.low) else self.exact
        likeliest = span.likeliest() or self.exact
        return self.exact if 3 * self.exact.denominator <= _complexity([likeliest]) else likeliest

    def near(self, slack: Fraction, may_vanish: bool) -> Fraction:
        """A simple number that arithmetic may have missed by `slack`, or else the meaning."""
        if abs(self.exact) > slack:
            margin = 100 if self.bits >= _DOUBLE else 2
            return self.span(slack).likeliest(margin) or self.meaning()
        # What cancellation leaves, as in 1 - 0.9 - 0.1, has few bits, and 1e-20 has many.
        residue = (self.exact * 2 ** (self.bits + 6)).denominator == 1
        return Fraction(0) if residue and (may_vanish or self.exact < 0) else self.meaning()


def _read_double(value: float) -> Fraction:
    """A float below 1000 in size. At most one simple fraction rounds to it.

    That fraction is so close that it is the last simple convergent of the continued fraction.
    """
    if (millionths := round(value * _SIMPLE)) / _SIMPLE == value:
        return Fraction(millionths, _SIMPLE)
    a, b = value.as_integer_ratio()
    q, earlier_q = 0, 1
    while b and (next_q := a // b * q + earlier_q) <= _SIMPLE:
        q, earlier_q, a, b = next_q, q, b, a % b
    p = round(value * q)
    return Fraction(p, q) if p / q == value else Fraction(*Decimal(repr(value)).as_integer_ratio())


def read_float(value: Any) -> Fraction:
    """The exact number that a float of Python, NumPy or SymPy stands for."""
    if isinstance(value, float) and abs(value) < 1000:
        return _read_double(float(value))
    number = Float.of(value)
    assert number is not None
    if number.bits == _DOUBLE and 1e-300 < abs(number.exact) < 1000:
        return read_float(float(value))
    if number.bits > _DOUBLE and number.exact and is_sympy(value):
        return number.span().fraction() or Fraction(parse_number(str(value)))  # type: ignore[arg-type]
    return number.meaning()


def _readings(
    floats: Sequence[Float], alone: Sequence[Fraction], goal: Rational, computed: bool
) -> Iterator[Sequence[Fraction]]:
    """Other readings of floats that should sum to `goal`, from the closest to the loosest."""
    bits = min(number.bits for number in floats)
    if bits < _DOUBLE:
        spans = [number.span() for number in floats]
        yield [span.decimal()[0] for span in spans]
        yield [span.fraction() or own for span, own in zip(spans, alone, strict=True)]
    if not computed:
        return
    unit = max([Fraction(1), *(abs(number.exact) for number in floats)]) / 2**bits
    slacks = [unit, 4 * unit, 32 * unit] if bits >= _DOUBLE else [unit / 2, unit, 2 * unit]
    for slack in slacks:
        yield [number.near(slack, len(floats) > 2) for number in floats]
    if len(floats) == 2:  # p and 1 - p, for a p that is not simple
        for kept in sorted((0, 1), key=lambda i: alone[i].denominator):
            rest, other = goal - alone[kept], floats[1 - kept].exact
            if rest * other > 0 and abs(rest - other) <= 2 * unit:
                yield [rest, alone[1]] if kept else [alone[0], rest]


def _complexity(reading: Sequence[Fraction]) -> int:
    """About how many numbers from 0 to 1 are as simple as the least simple of these.

    A denominator q counts as q if it is a power of 2, as the power of 10 that it divides, or else
    as q**2.
    """

    def rivals(q: int) -> int:
        twos = (q & -q).bit_length() - 1
        fives = round(math.log(q >> twos, 5))
        if q >> twos != 5**fives:
            return q * q
        return min(q * q, int(10 ** max(twos, fives))) if fives else q

    return max(map(rivals, {number.denominator for number in reading}))


def _loses_an_outcome(floats: Sequence[Float], reading: Sequence[Fraction], exact: bool) -> bool:
    """Whether a positive float is read as 0, though the rounding of the others cannot explain it.

    `exact` says that the floats have the right sum as they stand.
    """
    pairs = list(zip(floats, reading, strict=True))
    if all(value or number.exact < 0 for number, value in pairs):
        return False
    rounded = [(number.span(), value) for number, value in pairs if value not in (0, number.exact)]
    return not rounded or (exact and any(not s.low <= value <= s.high for s, value in rounded))


def _plainly_settled(given: Sequence[Any], computed: bool) -> bool:
    """A quick test that Python floats have no better reading than one by one."""
    if set(map(type, given)) != {float} or (largest := max(map(abs, given))) > 1e100:
        return False
    gap = abs(math.fsum([*given, -1.0]))
    if computed:
        return gap > 50 * len(given) * max(largest, 1) * 2.0**-_DOUBLE
    # They are going to be normalised, so only plain binary fractions are worth another reading.
    return gap > 0 or all((weight * 2**46) % 1 for weight in given)


def summing_to_one(
    given: Sequence[Any], weights: Sequence[Rational], computed: bool = True
) -> list[Rational] | None:
    """Weights that sum to 1, if the floats among `given` miss that by rounding alone.

    `weights` has each number as it reads alone. If the floats may have been `computed`, they can
    be a few roundings away from what is meant, and not only one.
    """
    if _plainly_settled(given, computed):
        return None
    found = {i: number for i, w in enumerate(given) if (number := Float.of(w)) and number.exact}
    if not found:
        return None
    floats, alone = list(found.values()), [Fraction(weights[i]) for i in found]
    goal = 1 - sum(weight for i, weight in enumerate(weights) if i not in found)
    unit = max([Fraction(1), *(abs(own) for own in alone)]) / 2 ** min(f.bits for f in floats)
    if abs(sum(alone) - goal) > 40 * len(floats) * unit:
        return None
    binary = [number.exact for number in floats]
    exact = sum(binary) == goal
    readings = itertools.chain([alone], _readings(floats, alone, goal, computed))
    fitting = (
        each
        for each in readings
        if sum(each) == goal and not _loses_an_outcome(floats, each, exact)
    )
    # Short floats are so coarse that several readings may fit by chance.
    coarse = any(number.bits < _DOUBLE for number in floats)
    reading = min(fitting, key=_complexity, default=None) if coarse else next(fitting, None)
    # Any double is about as simple in binary as in decimal, so there it must be much simpler.
    margin = 1 if coarse else 1000
    if exact and (reading is None or margin * _complexity(binary) < _complexity(reading)):
        reading = binary
    if reading is None:
        return None
    changed = dict(zip(found, reading, strict=True))
    return [changed.get(i, weight) for i, weight in enumerate(weights)]


def with_short_denominator(
    given: Sequence[Any], weights: Sequence[Rational]
) -> list[Rational] | None:
    """The weights with each short float as its shortest decimal, if their sum is then much shorter.

    Among many short floats some lie next to a simple fraction by chance. Read as that fraction,
    each would multiply the denominator of the sum.
    """
    decimals = list(weights)
    for i, value in enumerate(given):
        if type(value) is not float and weights[i].denominator > 1:
            number = Float.of(value)
            if number and number.bits < _DOUBLE:
                decimals[i] = number.span().decimal()[0]
    if decimals == weights:
        return None
    bound, common = _SIMPLE * math.lcm(*{weight.denominator for weight in decimals}), 1
    for weight in weights:
        if (common := math.lcm(common, weight.denominator)) > bound:
            return decimals
    return None


def no_weight(value: object) -> WeightError:
    """The error for a weight that is infinite or missing."""
    fix = ". It marks a missing value, which .fillna(0) replaces" * is_missing(value)
    return WeightError(f"the weight {value} is not a finite number: give one that is{fix}")
