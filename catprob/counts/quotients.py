"""Rational functions over the rationals, in lowest terms, so that equal ones are written alike.

FLINT does the arithmetic. This module lets functions of different variables meet, and refuses a
product that would be too large before FLINT starts on it.
"""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from catprob.extend import require_limit

Expr: TypeAlias = Any
"""A SymPy expression. SymPy ships no type information."""

Variable: TypeAlias = "int | Expr"
"""The number of a wire, or a parameter: a SymPy symbol, or a term such as `pi` or `log(a)`."""

Terms: TypeAlias = list[tuple[tuple[int, ...], fmpq]]

_SURELY_SMALL = 10**5
"""A product with fewer pairs of terms than this needs no estimate of its size."""


@functools.lru_cache(maxsize=1024)
def _order(variable: Variable) -> tuple[int, str]:
    return (variable, "") if isinstance(variable, int) else (0, sympy.srepr(variable))


def _ring(variables: Sequence[Variable]) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("v", len(variables)), "lex")


def _moved(poly: fmpq_mpoly, old: Sequence[Variable], new: Sequence[Variable]) -> fmpq_mpoly:
    if old == new:
        return poly
    places: dict[Any, Any] = {i: new.index(v) for i, v in enumerate(old) if v in new}
    return poly.project_to_context(_ring(new), mapping=places)


def _all_variables(parts: Iterable[Quotient]) -> tuple[Variable, ...]:
    return tuple(sorted({v for part in parts for v in part.variables}, key=_order))


def terms_of(poly: fmpq_mpoly) -> Terms:
    """The powers and the coefficient of each term."""
    return [(tuple(map(int, powers)), c) for powers, c in poly.terms()]


def _bits(poly: fmpq_mpoly) -> int:
    """Roughly the length of the coefficients, from those at both ends and in the middle."""
    places = (0, len(poly) // 2, len(poly) - 1) if poly else ()
    return max((int(poly.coefficient(i).height_bits()) for i in places), default=0)


def _terms_of_power(poly: fmpq_mpoly, n: int) -> int:
    dense = math.prod(n * int(degree) + 1 for degree in poly.degrees())
    return min(dense, math.comb(n + len(poly) - 1, n))


def _require_room(bits: int) -> None:
    """Working with a polynomial takes several copies of it, so a byte is allowed for each bit."""
    require_limit("memory", bits, "this generating function")


def _times(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    if len(a) * len(b) > _SURELY_SMALL:
        dense = math.prod(int(i + j) + 1 for i, j in zip(a.degrees(), b.degrees(), strict=True))
        _require_room(min(len(a) * len(b), dense) * (64 + _bits(a) + _bits(b)))
    return a * b


@attrs.frozen(eq=False)
class Quotient:
    """`num / den`, with no common factor. `den` is monic, and each of the `variables` occurs."""

    variables: tuple[Variable, ...]
    num: fmpq_mpoly
    den: fmpq_mpoly

    @staticmethod
    def reduced(variables: tuple[Variable, ...], num: fmpq_mpoly, den: fmpq_mpoly) -> Quotient:
        if not den.is_one():
            if den.is_zero():
                raise ZeroDivisionError
            common = num.gcd(den) * den.leading_coefficient()
            num, den = num / common, den / common
        degrees = zip(variables, num.degrees(), den.degrees(), strict=True)
        used = tuple(v for v, above, below in degrees if above > 0 or below > 0)
        return Quotient(used, _moved(num, variables, used), _moved(den, variables, used))

    @staticmethod
    def number(value: int | fmpq) -> Quotient:
        return Quotient((), _ring(()).constant(value), _ring(()).constant(1))

    @staticmethod
    def variable(variable: Variable) -> Quotient:
        ring = _ring([variable])
        return Quotient((variable,), ring.gen(0), ring.constant(1))

    @staticmethod
    def of_terms(variables: tuple[Variable, ...], num: Terms, den: Terms) -> Quotient:
        ring = _ring(variables)
        return Quotient.reduced(variables, ring.from_dict(dict(num)), ring.from_dict(dict(den)))

    def constant(self) -> fmpq | None:
        """The number that it is, if it has no variables."""
        if self.variables:
            return None
        return self.num.coefficient(0) if self.num else fmpq(0)

    def _part(self, poly: fmpq_mpoly) -> Quotient:
        return Quotient.reduced(self.variables, poly, _ring(self.variables).constant(1))

    def numerator(self) -> Quotient:
        return self._part(self.num)

    def denominator(self) -> Quotient:
        return self._part(self.den)

    def denominator_factors(self) -> list[tuple[Quotient, int]]:
        """Polynomials without repeated factors, whose powers multiply to the denominator."""
        _, factors = self.den.factor_squarefree()
        return [(self._part(p / p.leading_coefficient()), int(times)) for p, times in factors]

    def _over(self, variables: tuple[Variable, ...]) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        own = self.variables
        return _moved(self.num, own, variables), _moved(self.den, own, variables)

    def __add__(self, other: Quotient) -> Quotient:
        variables = _all_variables([self, other])
        (a, b), (c, d) = self._over(variables), other._over(variables)
        if b == d:
            return Quotient.reduced(variables, a + c, b)
        common = b.gcd(d)
        b, d = b / common, d / common
        return Quotient.reduced(variables, _times(a, d) + _times(c, b), _times(b, d) * common)

    def __mul__(self, other: Quotient) -> Quotient:
        variables = _all_variables([self, other])
        (a, b), (c, d) = self._over(variables), other._over(variables)
        return Quotient.reduced(variables, _times(a, c), _times(b, d))

    def bits_of_power(self, exponent: int) -> int:
        """An estimate of the memory that a power takes."""
        n = abs(exponent)

        def bits(poly: fmpq_mpoly) -> int:
            each = 64 + n * (_bits(poly) - 1 + (len(poly) - 1).bit_length())
            return _terms_of_power(poly, n) * each

        return bits(self.num) + bits(self.den)

    def __pow__(self, exponent: int) -> Quotient:
        _require_room(self.bits_of_power(exponent))
        num, den = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        return Quotient.reduced(self.variables, num ** abs(exponent), den ** abs(exponent))

    def derivative(self, variable: Variable) -> Quotient:
        if variable not in self.variables:
            return Quotient.number(0)
        i, num, den = self.variables.index(variable), self.num, self.den
        if den.is_one():
            return Quotient.reduced(self.variables, num.derivative(i), den)
        common = den.gcd(slope := den.derivative(i))
        above = num.derivative(i) * (den / common) - num * (slope / common)
        return Quotient.reduced(self.variables, above, den * (den / common))

    def composed(self, images: Mapping[Variable, Quotient]) -> Quotient:
        """The function with polynomials in place of some variables, all at once."""
        inner = [images[v] if v in images else Quotient.variable(v) for v in self.variables]
        variables = _all_variables(inner)
        for image, degree in zip(inner, self.degrees(), strict=True):
            if image:
                _require_room(image.bits_of_power(degree))
            if len(image.num) > 1:  # FLINT works out every power up to the highest
                entries = degree * _terms_of_power(image.num, degree)
                require_limit("table", entries, "composing these generating functions")
        polys, ring = [image._over(variables)[0] for image in inner], _ring(variables)
        num, den = (poly.compose(*polys, ctx=ring) for poly in (self.num, self.den))
        return Quotient.reduced(variables, num, den)

    def by_powers(self, variable: Variable) -> dict[int, Quotient]:
        """The coefficient of each power of a variable, in the numerator."""
        if variable not in self.variables:
            return {0: self.numerator()}
        i = self.variables.index(variable)
        groups: dict[int, Terms] = defaultdict(list)
        for powers, c in terms_of(self.num):
            groups[powers[i]].append((powers[:i] + powers[i + 1 :], c))
        rest = self.variables[:i] + self.variables[i + 1 :]
        one = [((0,) * len(rest), fmpq(1))]
        return {k: Quotient.of_terms(rest, terms, one) for k, terms in groups.items()}

    def degrees(self) -> list[int]:
        """The highest power of each variable, above or below the line."""
        return [int(max(pair)) for pair in zip(self.num.degrees(), self.den.degrees(), strict=True)]

    def degree(self, variables: Sequence[Variable]) -> int:
        """The total degree of the numerator in these variables."""
        places = [i for i, v in enumerate(self.variables) if v in variables]
        return max(sum(int(powers[i]) for i in places) for powers in self.num.monoms())

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quotient):
            return NotImplemented
        return self.variables == other.variables and self.num == other.num and self.den == other.den

    def __hash__(self) -> int:
        return hash((self.variables, len(self.num), self.num.leading_coefficient().p))

    def __reduce__(self) -> tuple[Any, ...]:
        return Quotient.of_terms, (self.variables, terms_of(self.num), terms_of(self.den))
