"""The classical sums and integrals, as rules. The module `rules` explains the letters.

Some sums and integrals also hold on each fibre of a function d, with d(a) in the place of |a|. A
sum over all urns of a size is the case of one fibre.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from catprob.algebra.declared.formulas import Formula, Op, fact, factor, where
from catprob.algebra.declared.linear_forms import Kind, Linear, Recolouring, Variable
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.rules import (
    Fibres,
    SumRule,
    monomial,
    need,
    need_bound,
    need_new,
    need_within,
    outside_fibres,
    taken_out,
)


def _gamma(form: Linear, sizes: Sizes) -> Formula:
    """(form - 1)!, for an urn or a size."""
    if form.colours:
        return factor(Op.GAMMA, form)
    sizes.require(form - 1)
    return fact(form - 1)


@attrs.frozen
class Sequences(SumRule):
    """A multiset a has |a|! / a! sequences."""

    variable: Variable
    new: Variable
    title = "counting sequences"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        old, a = self.variable, self.new.form
        need_bound(formula, old, Kind.SEQUENCE)
        need_new(formula, self.new, Kind.URN, old.colours)
        need(a.size == old.size and all(old.form not in p for p, _ in formula.having(Op.SAME)))
        counted = formula.substituted({old: a}) * where(a) * fact(a.size) / fact(a)
        return [counted.over(formula.bound - {old} | {self.new})]


@attrs.frozen
class Multinomial(SumRule):
    """The sum of r^a / a! is d(r)^d(a) / d(a)!, and so on one fibre it is 1 / |a|!.

    Without a point, the sum of 1 / a! is n^|a| / |a|!.
    """

    variable: Variable
    a: Linear
    r: Linear | None
    fibres: Fibres | None = None
    title = "multinomial theorem"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a, r, fibres = self.a, self.r, self.fibres
        summand = (Formula() if r is None else monomial(r, a)) / fact(a)
        rest, (image,) = outside_fibres(formula, sizes, fibres, self.variable, summand, [a])
        if r is None:
            need(fibres is None)
            rest *= factor(Op.POWER, a.count, a.size)
        elif fibres is not None:
            rest *= monomial(fibres.function(r), image)
        return [rest / fact(image)]


@attrs.frozen
class Vandermonde(SumRule):
    """For a + b = w, the sum of 1 / (a! b!) is d(w)! / (w! d(a)! d(b)!)."""

    variable: Variable
    a: Linear
    b: Linear
    fibres: Fibres | None = None
    title = "Vandermonde"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a, b, w = self.a, self.b, self.a + self.b
        summand = Formula() / (fact(a) * fact(b))
        rest, (da, db, dw) = outside_fibres(
            formula, sizes, self.fibres, self.variable, summand, [a, b], [w]
        )
        return [rest * fact(dw) / (fact(w) * fact(da) * fact(db))]


@attrs.frozen
class Multichoose(SumRule):
    """The sum of (c + a - 1)! / a! is (c - 1)! (d(c) + d(a) - 1)! / (d(a)! (d(c) - 1)!).

    For c = 1 it counts the multisets of a size.
    """

    variable: Variable
    a: Linear
    c: Linear
    fibres: Fibres | None = None
    title = "Vandermonde for multichoose"

    @property
    def name(self) -> str:
        counts = self.c == self.c * 0 + 1
        return super().name.replace(self.title, "counting multisets" if counts else self.title)

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a, c = self.a, self.c
        summand = factor(Op.GAMMA, c + a) / fact(a)
        rest, (da, dc) = outside_fibres(
            formula, sizes, self.fibres, self.variable, summand, [a], [c]
        )
        below = _gamma(dc, sizes) * fact(da)
        return [rest * factor(Op.GAMMA, c) * _gamma(dc + da, sizes) / below]


def _dirichlet_integral(a: Linear) -> Formula:
    return fact(a) / fact(a.size + a.count - 1)


@attrs.frozen
class Integrate(SumRule):
    """The integral of r^a over the simplex is a! / (|a| + n - 1)!.

    Over the r with d(r) = s it is a! s^b / b!, where b = d(a + 1) - 1 must not be negative.
    """

    variable: Variable
    fibres: Fibres | None = None
    title = "Dirichlet's integral"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        need_bound(formula, self.variable, Kind.POINT)
        a = formula.exponent_of(self.variable.form)
        need_within(formula, sizes, a)
        total = _dirichlet_integral(a)
        if self.fibres is not None:
            d, new = self.fibres
            b = d(a + 1) - 1
            need_new(formula, new, Kind.POINT, d.target)
            need_within(formula, sizes, b)
            formula = formula.substituted({d.at(self.variable): new.form})
            total = (fact(a) * monomial(new.form, b) / fact(b) * where(b)).over([new])
        rest = taken_out(formula, monomial(self.variable.form, a), self.variable, sizes)
        return [rest * where(a) * total]


@attrs.frozen
class AsIntegral(SumRule):
    """Dirichlet's integral from right to left, over a new point."""

    new: Variable
    a: Linear
    title = "Dirichlet's integral"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        need_new(formula, self.new, Kind.POINT, self.a.colours)
        need_within(formula, sizes, self.a)
        sizes.require(self.a.size)
        integral = monomial(self.new.form, self.a).over([self.new]) * where(self.a)
        return [formula * integral / _dirichlet_integral(self.a)]


@attrs.frozen
class RaiseDegree(SumRule):
    """The multinomial theorem from right to left: 1 is the sum of |a|! r^a / a!, over a new a.

    With a function d, the factor d(r)^b is the sum of b! r^a / a! over the a with d(a) = b.
    """

    new: Variable
    r: Linear
    function: Recolouring | None = None
    title = "multinomial theorem"

    @property
    def name(self) -> str:
        return self.title + " on each fibre" * bool(self.function)

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a, d = self.new.form, self.function
        need_new(formula, self.new, Kind.URN, self.r.colours)
        sizes.require(a.size)
        b = a.size if d is None else formula.exponent_of(d(self.r))
        if d is not None:
            need(b.size == a.size)
            need_within(formula, sizes, b)
            formula = formula / monomial(d(self.r), b) * where(d(a) - b)
        return [formula * (where(a) * fact(b) * monomial(self.r, a) / fact(a)).over([self.new])]
