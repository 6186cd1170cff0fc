"""Closed forms: the functions that generating functions are, with their exact arithmetic.

A closed form is a finite sum of terms `r * exp(e) * b1 ** k1 * b2 ** k2 * ...`. Here r is a
rational function, and e, the b and the k are closed forms again. Terms that differ only in r are
added up. A power is kept as such only if it cannot be multiplied out, or is too long for that.

Every rule here is an identity of functions, so forms that are written alike are equal. The module
`signs` deals with the converse.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from catprob.counts.quotients import Quotient, Variable
from catprob.extend import require_limit

_SHORT_BITS, _FEW_TERMS = 10**7, 500
"""A whole power is multiplied out at once if the result is within these bounds."""

_LOW_POWER = 32
"""A higher power of a sum in a wire's variable is kept, since products multiply their lengths."""

_FEW_POWERS = 16
"""A polynomial with so few terms need not multiply out the long powers of what is put into it."""


class Growth(NamedTuple):
    """The part of a term that is not rational: `exp(exponent)`, times some powers."""

    exponent: ClosedForm
    powers: frozenset[tuple[ClosedForm, ClosedForm]] = frozenset()


class ClosedForm:
    """A sum of terms. `==` says whether two are written alike, and `bool` whether it has terms."""

    def __init__(self, terms: Iterable[tuple[Growth, Quotient]] = ()) -> None:
        sums: dict[Growth, Quotient] = {}
        for growth, factor in terms:
            sums[growth] = sums[growth] + factor if growth in sums else factor
        self.terms = {growth: factor for growth, factor in sums.items() if factor}

    def rational(self) -> Quotient | None:
        """The rational function that it is, if it is written as one."""
        if not self.terms:
            return Quotient.number(0)
        return self.terms.get(_NO_GROWTH) if len(self.terms) == 1 else None

    def constant(self) -> fmpq | None:
        """The rational number that it is, if it is written as one."""
        quotient = self.rational()
        return None if quotient is None else quotient.constant()

    def integer(self) -> int | None:
        """The integer that it is, if it is written as one."""
        value = self.constant()
        return int(value.p) if value is not None and value.q == 1 else None

    def inner(self) -> Iterator[ClosedForm]:
        """The exponents and the bases of its terms."""
        for exponent, powers in self.terms:
            yield exponent
            yield from (part for pair in powers for part in pair)

    @functools.cached_property
    def variables(self) -> frozenset[Variable]:
        own = (factor.variables for factor in self.terms.values())
        return frozenset().union(*own, *(part.variables for part in self.inner()))

    @property
    def symbols(self) -> set[Any]:
        """The SymPy symbols in its parameters."""
        return {s for v in self.variables if not isinstance(v, int) for s in v.free_symbols}

    def degree(self, variables: Sequence[Variable]) -> int:
        """A bound on the total degree of the polynomials that multiply its exponentials."""
        degrees = (
            factor.degree(variables)
            + sum(base.degree(variables) * abs(k.integer() or 1) for base, k in growth.powers)
            for growth, factor in self.terms.items()
        )
        return max(degrees, default=0)

    def without_units(self) -> ClosedForm:
        """A form with the same zeros. A single term loses its exponential and its denominator."""
        if len(self.terms) != 1:
            return self
        [((_, powers), factor)] = self.terms.items()
        bases = (base for base, k in powers if (k.integer() or 0) > 0)
        return product([rational(factor.numerator()), *bases])

    def __add__(self, other: ClosedForm) -> ClosedForm:
        return total([self, other])

    def __sub__(self, other: ClosedForm) -> ClosedForm:
        return self + other * number(-1)

    def __mul__(self, other: ClosedForm) -> ClosedForm:
        require_limit("table", len(self.terms) * len(other.terms), "this generating function")
        return ClosedForm(
            term
            for first, a in self.terms.items()
            for second, b in other.terms.items()
            for term in _product(first, second, a * b)
        )

    def __truediv__(self, other: ClosedForm) -> ClosedForm:
        return self * other**-1

    def __pow__(self, exponent: int | ClosedForm) -> ClosedForm:
        """A base with an exponent that is not whole must be positive."""
        if isinstance(exponent, int):
            return _whole_power(self, exponent)
        whole = exponent.integer()
        return _broken_power(self, exponent) if whole is None else _whole_power(self, whole)

    def multiplied_out(self, exponent: int) -> ClosedForm:
        """A natural power, however long it is."""
        if (quotient := self.rational()) is not None:
            return rational(quotient**exponent)
        require_limit("table", exponent * len(self.terms), "this power")
        return product([self] * exponent)

    def derivative(self, variable: Variable) -> ClosedForm:
        if variable not in self.variables:
            return ZERO
        parts = []
        for growth, factor in self.terms.items():
            parts.append(ClosedForm([(growth, factor.derivative(variable))]))
            parts.append(ClosedForm([(growth, factor)]) * growth.exponent.derivative(variable))
            for base, k in growth.powers:
                rest = ClosedForm([(Growth(growth.exponent, growth.powers - {(base, k)}), factor)])
                parts.append(rest * k * base.derivative(variable) * base ** (k - ONE))
        return total(parts)

    def at(self, images: Mapping[Variable, ClosedForm]) -> ClosedForm:
        """The form with other forms in place of some variables, all at once."""
        if self.variables.isdisjoint(images):
            return self
        return total(
            product(
                [_quotient_at(factor, images), exp(exponent.at(images))]
                + [base.at(images) ** k.at(images) for base, k in powers]
            )
            for (exponent, powers), factor in self.terms.items()
        )

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ClosedForm) and self.terms == other.terms

    @functools.cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return ClosedForm, (list(self.terms.items()),)


def rational(quotient: Quotient) -> ClosedForm:
    return ClosedForm([(_NO_GROWTH, quotient)])


def number(value: int | fmpq) -> ClosedForm:
    return rational(Quotient.number(value))


def variable(name: Variable) -> ClosedForm:
    return rational(Quotient.variable(name))


def exp(exponent: ClosedForm) -> ClosedForm:
    return ClosedForm([(Growth(exponent), Quotient.number(1))])


def total(forms: Iterable[ClosedForm]) -> ClosedForm:
    return ClosedForm(term for form in forms for term in form.terms.items())


def product(forms: Iterable[ClosedForm]) -> ClosedForm:
    factors = [form for form in forms if form != ONE]
    return functools.reduce(ClosedForm.__mul__, factors) if factors else ONE


ZERO = ClosedForm()
_NO_GROWTH = Growth(ZERO)
ONE = number(1)


def _product(first: Growth, second: Growth, factor: Quotient) -> Iterable[tuple[Growth, Quotient]]:
    if _NO_GROWTH in (first, second):
        return [(second if first == _NO_GROWTH else first, factor)]
    a, b = dict(first.powers), dict(second.powers)
    shared = a.keys() & b.keys()
    apart = frozenset((base, k) for base, k in (a | b).items() if base not in shared)
    term = ClosedForm([(Growth(first.exponent + second.exponent, apart), factor)])
    return product([term, *(base ** (a[base] + b[base]) for base in shared)]).terms.items()


def _kept_power(base: ClosedForm, exponent: ClosedForm) -> ClosedForm:
    return ClosedForm([(Growth(ZERO, frozenset([(base, exponent)])), Quotient.number(1))])


def _whole_power(base: ClosedForm, n: int) -> ClosedForm:
    if n in (0, 1):
        return base if n else ONE
    if not base:
        if n < 0:
            raise ZeroDivisionError
        return ZERO
    if len(base.terms) == 1:
        [((exponent, powers), factor)] = base.terms.items()
        high = n > _LOW_POWER and len(factor.num) > 1 and int in map(type, factor.variables)
        short = n == -1 or (not high and factor.bits_of_power(n) <= _SHORT_BITS)
        lead = rational(factor**n) if short else _kept_power(rational(factor), number(n))
        others = (inner ** (k * number(n)) for inner, k in powers)
        return product([lead, exp(exponent * number(n)), *others])
    if shared := frozenset.intersection(*(growth.powers for growth in base.terms)):
        rest = ClosedForm((Growth(e, powers - shared), r) for (e, powers), r in base.terms.items())
        return product([rest**n, *(inner ** (k * number(n)) for inner, k in shared)])
    if 0 < n <= _FEW_TERMS and math.comb(n + len(base.terms) - 1, n) <= _FEW_TERMS:
        return base.multiplied_out(n)
    return _kept_power(base, number(n))


def _broken_power(base: ClosedForm, exponent: ClosedForm) -> ClosedForm:
    """`b ** (r + 1)` is written as `b * b ** r`, so that the two meet."""
    if base == ONE or not base:
        return base
    plain, whole = exponent.terms.get(_NO_GROWTH), 0
    if plain is not None and plain.den.is_one() and base.rational() is not None:
        whole = int(plain.num[(0,) * len(plain.variables)].floor())
    lead = base**whole
    if lead.rational() is None:
        return _kept_power(base, exponent)
    return lead * _kept_power(base, exponent - number(whole))


def _quotient_at(quotient: Quotient, images: Mapping[Variable, ClosedForm]) -> ClosedForm:
    used = {v: images[v] for v in quotient.variables if v in images}
    if not used:
        return rational(quotient)
    plain = {v: q for v, form in used.items() if (q := form.rational()) is not None}
    if len(plain) == len(used) and all(image.den.is_one() for image in plain.values()):
        degrees = dict(zip(quotient.variables, quotient.degrees(), strict=True))
        long = any(q and q.bits_of_power(degrees[v]) > _SHORT_BITS for v, q in plain.items())
        if not long or len(quotient.num) > _FEW_POWERS:
            return rational(quotient.composed(plain))
    if not quotient.den.is_one():
        return _quotient_at(quotient.numerator(), used) / _quotient_at(quotient.denominator(), used)
    name, image = used.popitem()  # Horner's rule, in one variable at a time
    by_powers = quotient.by_powers(name)
    result, last = ZERO, max(by_powers)
    for k in sorted(by_powers, reverse=True):
        result, last = result * image ** (last - k) + _quotient_at(by_powers[k], used), k
    return result * image**last
