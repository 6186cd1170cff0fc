"""Taylor coefficients of closed forms. The weight of a count k is the coefficient of z ** k."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

from flint import fmpq, fmpz

from catprob.counts.forms import (
    ONE,
    ZERO,
    ClosedForm,
    Growth,
    exp,
    number,
    product,
    rational,
    total,
)
from catprob.counts.quotients import Quotient
from catprob.extend import require_limit

Series: TypeAlias = dict[int, ClosedForm]
"""The coefficients that are not zero, up to some order."""

Coefficients: TypeAlias = Callable[[int], ClosedForm]


def require_digits(bits: int) -> None:
    require_limit("digits", bits * 30103 // 100000, "this weight")


def require_order(order: int) -> None:
    """Check that there is room for all coefficients up to this one. Their lengths grow with it."""
    require_digits(order * order.bit_length())
    require_limit("memory", order**2 * order.bit_length() // 16, "the weights up to this one")


def over_factorial(k: int) -> ClosedForm:
    require_digits(k * (k.bit_length() - 2))
    return number(fmpq(1, fmpz(1).rising(k)))


def _binomial(r: ClosedForm, k: int) -> ClosedForm:
    n = r.integer()
    if n is None:
        require_order(k)
        if (value := r.constant()) is not None:
            falling = math.prod(range(int(value.p), int(value.p - k * value.q), -int(value.q)))
            return over_factorial(k) * number(fmpq(falling, value.q**k))
        return over_factorial(k) * product(r - number(i) for i in range(k))
    top, sign = (n, 1) if n >= 0 else (k - n - 1, -1 if k % 2 else 1)
    require_digits(min(top, min(k, top - k) * top.bit_length()))
    return number(sign * math.comb(top, k))


def _recurrence(
    step: Callable[[int, list[ClosedForm]], ClosedForm], lead: ClosedForm
) -> Coefficients:
    """`lead` times the series that starts with 1, and in which `step` gives each next entry."""
    found = [ONE]

    def entry(k: int) -> ClosedForm:
        require_order(k)
        while len(found) <= k:
            found.append(step(len(found), found))
        return lead * found[k]

    return entry


def _of_exp(exponent: Series) -> Coefficients:
    """From f' = e' f."""
    lead = exp(exponent.get(0, ZERO))
    slopes = {j: number(j) * c for j, c in exponent.items() if j}
    if slopes.keys() <= {1}:
        return lambda k: over_factorial(k) * slopes.get(1, ZERO) ** k * lead

    def step(k: int, found: list[ClosedForm]) -> ClosedForm:
        return total(c * found[k - j] for j, c in slopes.items() if j <= k) / number(k)

    return _recurrence(step, lead)


def _of_power(base: Series, r: ClosedForm) -> Coefficients:
    """From b f' = r b' f. Only a natural power can have a base that starts late, or not at all."""
    n, start = r.integer(), base.get(0, ZERO)
    if base.keys() <= {0, 1}:
        return lambda k: (
            ZERO
            if n is not None and 0 <= n < k
            else _binomial(r, k) * start ** (r - number(k)) * base.get(1, ZERO) ** k
        )
    if n is not None and n > 0 and not start:
        low = min(base)
        shifted = _of_power({j - low: c for j, c in base.items()}, r)
        return lambda k: shifted(k - low * n) if k >= low * n else ZERO
    ratios = {j: c / start for j, c in base.items() if j}

    def step(k: int, found: list[ClosedForm]) -> ClosedForm:
        parts = (
            (r * number(j) + number(j - k)) * c * found[k - j] for j, c in ratios.items() if j <= k
        )
        return total(parts) / number(k)

    return _recurrence(step, start**r)


def _convolved(series: Series, entry: Coefficients, orders: range) -> Series:
    """Some coefficients of a product. For a single one, few entries may be needed."""
    if orders[0] != orders[-1]:
        require_order(orders[-1])
    entry = functools.cache(entry)
    sums = {k: total(c * entry(k - j) for j, c in series.items() if j <= k) for k in orders}
    return {k: c for k, c in sums.items() if c}


def _term(growth: Growth, factor: Quotient, wire: int, orders: range) -> Series:
    """A term is a polynomial times exponentials and powers, so its series is a convolution."""
    last = orders[-1]
    below = [(rational(base), number(-times)) for base, times in factor.denominator_factors()]
    fixed, moving = [], []
    for base, k in (*growth.powers, *below):
        if wire not in base.variables:
            fixed.append(base**k)
            continue
        if (quotient := base.rational()) and wire not in quotient.numerator().variables:
            base, k = base**-1, ZERO - k  # a polynomial has the shorter series
        moving.append(_of_power(_series(base, wire, range(last + 1)), k))
    if wire in growth.exponent.variables:
        moving.append(_of_exp(_series(growth.exponent, wire, range(last + 1))))
    else:
        fixed.append(exp(growth.exponent))
    found = {j: rational(c) for j, c in factor.by_powers(wire).items() if j <= last}
    for place, entry in enumerate(moving, 1):
        found = _convolved(found, entry, orders if place == len(moving) else range(last + 1))
    scale = product(fixed)
    return {k: c * scale for k, c in found.items() if k in orders}


def _series(form: ClosedForm, wire: int, orders: range) -> Series:
    found: Series = {}
    for growth, factor in form.terms.items():
        for k, c in _term(growth, factor, wire, orders).items():
            found[k] = found.get(k, ZERO) + c
    return {k: c for k, c in found.items() if c}


def _written_out(form: ClosedForm, wire: int, shared: bool) -> ClosedForm:
    """The form without long natural powers of what depends on the wire.

    With `shared`, only those go that depend on another wire too.
    """

    def power(base: ClosedForm, k: ClosedForm) -> ClosedForm:
        n, wires = k.integer() or 0, sum(isinstance(v, int) for v in base.variables)
        goes = n > 0 and wire in base.variables and wires > shared
        return base.multiplied_out(n) if goes else base**k

    return total(
        product([rational(factor), exp(exponent), *(power(*pair) for pair in powers)])
        for (exponent, powers), factor in form.terms.items()
    )


def coefficient(form: ClosedForm, wire: int, k: int) -> ClosedForm:
    """The coefficient of the k-th power of a wire's variable."""
    # The recurrence of a power divides by its base at 0, which other variables could make zero.
    return _series(_written_out(form, wire, True), wire, range(k, k + 1)).get(k, ZERO)


def all_coefficients(form: ClosedForm, wire: int) -> Series | None:
    """Every coefficient, if the form is written as a polynomial in the wire's variable."""
    form = _written_out(form, wire, False)
    below = [rational(factor.denominator()) for factor in form.terms.values()]
    if any(wire in part.variables for part in (*form.inner(), *below)):
        return None
    return _series(form, wire, range(form.degree([wire]) + 1))
