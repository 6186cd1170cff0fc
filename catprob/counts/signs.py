"""Whether a closed form is zero, and whether a parameter is in its range.

Take a sum of terms `r * exp(e)`, where each r and e is a rational function with rational
coefficients, and no two e are equal. It is zero only if every r is. Where the e differ by more than
a constant, that is the independence of exponentials over the rational functions. Where they differ
by constants, it is the Lindemann-Weierstrass theorem. So on this class, the way a form is written
decides. Quotients of such sums are brought into it by clearing their denominators.

Outside the class, a form is zero if its terms cancel, and not zero if ball arithmetic shows so at
some point. If neither happens, the question is refused.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

import attrs
import sympy
from flint import fmpq
from sympy.core.assumptions import check_assumptions

from catprob import UndecidableError, WeightError
from catprob.counts.balls import enclosed
from catprob.counts.expressions import described, is_short, substituted, to_sympy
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
from catprob.counts.quotients import Expr
from catprob.extend import is_surely_negative

_PRECISIONS = (128, 1024, 16384)
_TRIAL_POINTS = 3


def _is_decidable(form: ClosedForm) -> bool:
    plain = all(isinstance(v, int) or v.is_Symbol for v in form.variables)
    return plain and all(not powers and e.rational() is not None for e, powers in form.terms)


def _proved_sign(constant: ClosedForm) -> int | None:
    for bits in _PRECISIONS:
        [ball] = enclosed(constant, bits)
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
    return None


def _trial_values(form: ClosedForm) -> Iterator[ClosedForm]:
    """The form at a few points that meet the assumptions on its symbols."""
    symbols = sorted(form.symbols, key=sympy.srepr)
    wires = sorted(v for v in form.variables if isinstance(v, int))
    for trial in range(_TRIAL_POINTS if symbols or wires else 1):
        values = {}
        for i, symbol in enumerate(symbols):
            n = sympy.prime(2 + i + 3 * trial)
            choices = (sympy.Rational(2, n + 4), n, 2 * n, sympy.Rational(-1, n), -n)
            fitting = [c for c in map(sympy.sympify, choices) if check_assumptions(c, symbol)]
            if not fitting:
                return
            values[symbol] = fitting[0]
        point = {wire: number(fmpq(1 + trial, 5 + 2 * i)) for i, wire in enumerate(wires)}
        with suppress(ZeroDivisionError, WeightError):
            yield substituted(form, values).at(point)


def _cleared(form: ClosedForm) -> ClosedForm | None:
    """The form over the lowest whole power of one base, with the other powers multiplied out."""
    bases = (base for _, powers in form.terms for base, k in powers if k.integer() is not None)
    if (base := next(bases, None)) is None:
        return None
    parts = []
    for (exponent, powers), factor in form.terms.items():
        own = {(b, k) for b, k in powers if b == base and k.integer() is not None}
        rest = ClosedForm([(Growth(exponent, powers - own), factor)])
        parts.append((rest, sum(k.integer() or 0 for _, k in own)))
    lowest = min(n for _, n in parts)
    return total(rest * base.multiplied_out(n - lowest) for rest, n in parts)


def _merged(form: ClosedForm) -> ClosedForm:
    """The form with `(a / b) ** r` for `a ** r * b ** -r`, and the like, where r is not whole."""
    exponents: set[ClosedForm] = set()
    terms = []
    for (exponent, powers), factor in form.terms.items():
        bases: dict[ClosedForm, ClosedForm] = {}
        for base, k in powers:
            if k.integer() is None and ZERO - k in exponents:
                base, k = base**-1, ZERO - k
            exponents.add(k)
            bases[k] = bases.get(k, ONE) * base
        terms.append(product([rational(factor), exp(exponent), *(b**k for k, b in bases.items())]))
    return total(terms)


def _expands_to_zero(form: ClosedForm) -> bool:
    """SymPy knows some identities of constants, such as `log(4) = 2 * log(2)`."""
    wires = {v: sympy.Dummy() for v in form.variables if isinstance(v, int)}
    return is_short(form) and bool(sympy.expand(to_sympy(form, wires)) == 0)


def is_zero(form: ClosedForm) -> bool:
    """Whether the form is zero for all values of its variables, or `UndecidableError`."""
    if not form or _is_decidable(form):
        return not form
    if any(map(_proved_sign, _trial_values(form))):
        return False
    while form and not _is_decidable(form):
        if (cleared := _cleared(form)) is None:
            if not _merged(form) or _expands_to_zero(form):
                return True
            raise UndecidableError(
                f"exact algebra cannot settle whether {described(form)} is zero. Equality is "
                "decided for rational functions times exponentials of rational functions: give "
                "rational parameters, or compare single weights and moments"
            )
        form = cleared
    return not form


def _is_negative(form: ClosedForm) -> bool:
    """Whether it is surely negative. Symbols are taken on trust unless their assumptions tell."""
    if form.symbols:
        return is_short(form) and is_surely_negative(to_sympy(form, {}))
    if (constant := form.constant()) is not None:
        return constant < 0
    if (sign := _proved_sign(form)) is None and not is_zero(form):
        raise UndecidableError(f"the sign of {described(form)} is unknown: give a rational number")
    return sign == -1


@attrs.frozen
class Requirement:
    """A state is one only where `value` is at least 0, or if `strict`, more than 0."""

    value: ClosedForm
    strict: bool = False

    def fails(self) -> bool:
        return (self.strict and is_zero(self.value)) or _is_negative(self.value)

    def substituted(self, values: Mapping[Expr, Expr]) -> Requirement:
        """The requirement with values for symbols, or `WeightError` if they break it."""
        with suppress(ZeroDivisionError):
            if not (result := Requirement(substituted(self.value, values), self.strict)).fails():
                return result
        at = ", ".join(f"{s} = {value}" for s, value in values.items() if s in self.value.symbols)
        raise WeightError(
            f"this needs {described(self.value)} {'>' if self.strict else '>='} 0, which fails at "
            f"{at}: choose other values"
        )
