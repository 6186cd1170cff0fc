"""The rules for the dual basis functions d(a, r). The module `rules` explains the letters."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from catprob.algebra.declared.formulas import Formula, Op, fact, factor, where
from catprob.algebra.declared.linear_forms import ZERO, Kind, Linear, Variable
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.rules import (
    SumRule,
    monomial,
    need,
    need_bound,
    need_point,
    need_within,
    outside_sum,
    taken_out,
)
from catprob.proofs.counting.trusted.standard_form import require_well_formed

_DUAL_BASIS = "Jacobs and Stein, Definition 9"


def _dual(a: Linear, r: Linear) -> Formula:
    need_point(r, a)
    return factor(Op.DUAL, a, r)


@attrs.frozen
class Duality(SumRule):
    """For |a| = |u|, the integral of r^a d(u, r) is u! / |u|! if a = u, and else 0."""

    variable: Variable
    u: Linear
    title = "duality"
    source = _DUAL_BASIS

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        need_bound(formula, self.variable, Kind.POINT)
        r, u = self.variable.form, self.u
        a = formula.exponent_of(r)
        rest = taken_out(formula, monomial(r, a) * _dual(u, r), self.variable, sizes)
        need(a.size == u.size)
        need_within(formula, sizes, a, u)
        return [rest * where(u, a - u) * fact(u) / fact(u.size)]


@attrs.frozen
class Constant(SumRule):
    """d(0, r) = d(0, s), since d(0, -) is a polynomial of degree 0."""

    r: Linear
    s: Linear
    title = "d(0, -) has degree 0"
    source = _DUAL_BASIS

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        return [formula * _dual(self.r * 0, self.s) / _dual(self.r * 0, self.r)]


def _kernel(a: Linear, r: Linear, s: Linear) -> Formula:
    return _dual(a, r) * monomial(s, a) / fact(a)


@attrs.frozen
class Expansion(SumRule):
    """A polynomial p of degree at most |a| is the sum of d(a, -) times the integral of m(a, -) p.

    Here m(a, s) = |a|! s^a / a!. The d(a, -) are a basis of those polynomials, and by duality these
    integrals are the coefficients.
    """

    variable: Variable
    a: Linear
    r: Linear
    point: Variable
    title = "expansion in the dual basis"
    source = _DUAL_BASIS

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a, r, s = self.a, self.r, self.point.form
        need_bound(formula, self.point, Kind.POINT)
        of_point = {this.op for this, _ in formula.factors if this.mentions(self.point)}
        need(not r.mentions(self.point) and of_point <= {Op.POWER, Op.DUAL})
        need(all(image.argument is not self.point for image in formula.images))
        rest = outside_sum(formula, sizes, self.variable, _kernel(a, r, s), [a])
        require_well_formed(rest, sizes)
        need_within(rest, sizes, rest.exponent_of(s))
        degree = rest.exponent_of(s).size
        for (urn, at), n in rest.having(Op.DUAL):
            degree += urn.size * n if at == s else ZERO
        sizes.require(a.size - degree)
        return [rest.substituted({self.point: r}).over(rest.bound - {self.point}) / fact(a.size)]


@attrs.frozen
class Symmetry(SumRule):
    """The sum of d(a, r) s^a / a! is symmetric in r and s.

    Both this sum and its mirror image reproduce the polynomials of degree |a|, by duality, and
    only one polynomial of that degree in r and in s does so.
    """

    variable: Variable
    a: Linear
    r: Linear
    s: Linear
    title = "symmetry of the sum of d(a, r) m(a, s)"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a = self.a
        rest = outside_sum(formula, sizes, self.variable, _kernel(a, self.r, self.s), [a])
        require_well_formed(rest, sizes)
        return [rest * where(a) * _kernel(a, self.s, self.r).over([self.variable])]
