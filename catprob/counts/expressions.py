"""Between closed forms and what users hold: numbers, SymPy expressions and text."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq
from sympy.printing.str import StrPrinter

from catprob import WeightError
from catprob.counts.forms import ClosedForm, exp, number, product, total, variable
from catprob.counts.quotients import Expr, Quotient, Terms, terms_of
from catprob.counts.series import require_digits
from catprob.extend import as_number

_LONG_BITS = 10**4
"""Python neither prints nor reads decimal integers that are much longer than this."""


def from_sympy(expr: Expr, wires: Mapping[Expr, int]) -> ClosedForm:
    """The closed form of an expression, in which the symbols `wires` stand for wires."""
    if expr.is_Rational:
        return number(fmpq(int(expr.p), int(expr.q)))
    if expr in wires:
        return variable(wires[expr])
    if expr.is_Add or expr.is_Mul:
        return (total if expr.is_Add else product)(from_sympy(part, wires) for part in expr.args)
    base, exponent = expr.as_base_exp()
    if base is sympy.E:
        return exp(from_sympy(exponent, wires))
    if expr.is_Pow and exponent.free_symbols.isdisjoint(wires):
        return from_sympy(base, wires) ** from_sympy(exponent, wires)
    if not expr.free_symbols.isdisjoint(wires):
        raise WeightError(
            f"a generating function cannot hold {expr}: write it with +, *, /, ** and exp"
        )
    return variable(expr)


def read_number(value: object) -> ClosedForm:
    """Any number that catprob takes as a weight."""
    return from_sympy(sympy.sympify(as_number(value)), {})


def _quotient(quotient: Quotient, wires: Mapping[int, Expr]) -> Expr:
    """A true quotient gets whole coefficients, as in `1 / (3 - 2 * z)`."""
    names = [wires[v] if isinstance(v, int) else v for v in quotient.variables]
    num, den = terms_of(quotient.num), terms_of(quotient.den)
    scale = 1 if quotient.den.is_one() else math.lcm(*(int(c.q) for _, c in (*num, *den)))
    scale *= -1 if den[-1][1] < 0 else 1

    def term(powers: tuple[int, ...], c: fmpq) -> Expr:
        require_digits(int(c.height_bits()))
        factors = (name**k for name, k in zip(names, powers, strict=True))
        return sympy.Mul(sympy.Rational(int(c.p), int(c.q)), *factors)

    def polynomial(terms: Terms) -> Expr:
        return sympy.Add(*(term(powers, c * scale) for powers, c in terms))

    return polynomial(num) / polynomial(den)


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Rational:  # SymPy multiplies out the power of a number at once
        lead = base.as_coeff_Mul()[0]
        require_digits(abs(int(exponent)) * (max(abs(lead.p), lead.q).bit_length() - 1))
    return base**exponent


def to_sympy(form: ClosedForm, wires: Mapping[int, Expr]) -> Expr:
    """The expression of a form, with these expressions for the variables of the wires."""
    groups = defaultdict(list)
    for (exponent, powers), factor in form.terms.items():
        groups[powers].append(_quotient(factor, wires) * sympy.exp(to_sympy(exponent, wires)))
    return sympy.Add(
        *(
            sympy.Mul(
                sympy.Add(*terms),
                *(_power(to_sympy(base, wires), to_sympy(k, wires)) for base, k in powers),
            )
            for powers, terms in groups.items()
        )
    )


def published(form: ClosedForm) -> Any:
    """A form without wires as users get it: a `Fraction`, or else a SymPy expression."""
    expr = to_sympy(form, {})
    return Fraction(int(expr.p), int(expr.q)) if expr.is_Rational else expr


def substituted(form: ClosedForm, values: Mapping[Expr, Expr]) -> ClosedForm:
    """The form with these values for its symbols."""
    parameters = (v for v in form.variables if not isinstance(v, int))
    changed = (v for v in parameters if not v.free_symbols.isdisjoint(values))
    return form.at({v: read_number(v.subs(values, simultaneous=True)) for v in changed})


class _Printer(StrPrinter):  # type: ignore[misc]
    """Text that `sympify` reads back whole, with long integers and the assumptions on symbols."""

    def _print_Rational(self, expr: Expr) -> str:
        p, q = (str(n) if n.bit_length() < _LONG_BITS else hex(n) for n in (expr.p, expr.q))
        return p if expr.q == 1 else f"{p}/{q}"

    _print_Integer = _print_Rational

    def _print_Symbol(self, expr: Expr) -> str:
        return str(sympy.srepr(expr))

    def _print_Dummy(self, expr: Expr) -> str:
        return str(expr.name) if expr in self.wires else self._print_Symbol(expr)


def wire_symbols(count: int) -> list[Expr]:
    """Variables for so many wires that no symbol of a user's is equal to: z, or z0, z1, ..."""
    return [sympy.Dummy("z" if count == 1 else f"z{i}") for i in range(count)]


def text_of(form: ClosedForm, wires: int = 0) -> str:
    """Text from which `from_text` makes the form again."""
    printer = _Printer({"order": "none"})
    printer.wires = wire_symbols(wires)
    return str(printer.doprint(to_sympy(form, dict(enumerate(printer.wires)))))


def from_text(text: str, wires: int = 0) -> ClosedForm:
    symbols = wire_symbols(wires)
    try:
        expr = sympy.sympify(text, {symbol.name: symbol for symbol in symbols}, rational=True)
    except sympy.SympifyError:
        raise WeightError(f"{text!a} is no formula: write one such as 'exp(2*z - 2)'") from None
    return from_sympy(expr, {symbol: i for i, symbol in enumerate(symbols)})


def is_short(form: ClosedForm) -> bool:
    """Whether the form can be shown in a line or two."""
    polys = [poly for factor in form.terms.values() for poly in (factor.num, factor.den)]
    return (
        sum(map(len, polys)) <= 30
        and all(c.height_bits() <= 200 for poly in polys for c in poly.coeffs())
        and all(map(is_short, form.inner()))
    )


def described(form: ClosedForm) -> str:
    """A form for a message."""
    wires = {v: sympy.Symbol(f"z{v}") for v in form.variables if isinstance(v, int)}
    return str(to_sympy(form, wires)) if is_short(form) else "a long formula"
