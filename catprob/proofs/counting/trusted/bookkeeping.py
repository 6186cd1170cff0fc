"""The rules that a proof does not cite: changes of variable, and single balls and colours."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import attrs

from catprob.algebra.declared.formulas import Formula, Op, fact, factor, where
from catprob.algebra.declared.linear_forms import (
    ONE,
    ZERO,
    Colours,
    Kind,
    Linear,
    RefusedError,
    Variable,
)
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.rules import SumRule, need, need_bound, need_new, need_within
from catprob.proofs.counting.trusted.standard_form import require_well_formed, tidied


@attrs.frozen
class Solve(SumRule):
    """A sum over a variable that an equation of the support determines has one term."""

    variable: Variable
    equation: Linear
    title, cites = "the sum has one term", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        need_bound(formula, self.variable, Kind.URN)
        need(self.equation in formula.support and self.equation.size == ZERO)
        solved = formula.substituted({self.variable: self.equation.solved_for(self.variable)})
        return [solved.over(formula.bound - {self.variable})]


@attrs.frozen
class Dirac(SumRule):
    """Integrating a point or a sequence against a Dirac factor puts in the other one."""

    variable: Variable
    pair: tuple[Linear, ...]
    title, cites = "the sum has one term", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        others = [form for form in self.pair if form != self.variable.form]
        need(self.variable in formula.bound and (self.pair, 1) in formula.having(Op.SAME))
        need(len(others) == 1 and not others[0].mentions(self.variable))
        rest = (formula / factor(Op.SAME, *self.pair)).substituted({self.variable: others[0]})
        return [rest.over(formula.bound - {self.variable})]


@attrs.frozen
class Rename(SumRule):
    """Sum over `new`, which is `form`, in place of a variable of the form."""

    variable: Variable
    new: Variable
    form: Linear
    title, cites = "change of variable", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        old, new = self.variable, self.new
        need(old in formula.bound and not self.form.mentions(new))
        need_new(formula, new, old.kind, old.colours)
        need(old.kind is Kind.URN or self.form == old.form)
        need(old.kind is Kind.POINT or new.size == self.form.size)
        need(old.interior or not new.interior)
        renamed = formula.substituted({old: (self.form - new.form).solved_for(old)})
        return [renamed.over(formula.bound - {old} | {new})]


def _falling(c: Linear, e: Linear) -> Formula:
    """The count of the colour e in c."""
    return where(c - e) * fact(c) / fact(c - e)


def _rising(c: Linear, e: Linear) -> Formula:
    """The count of the colour e in c, again."""
    return factor(Op.GAMMA, c + e) / factor(Op.GAMMA, c)


def _without_count(formula: Formula, c: Linear, e: Linear, rising: bool, sizes: Sizes) -> Formula:
    """The formula without the count of e in c. It must be finite also where that count is 0."""
    need(e.size == ONE)
    need_within(formula, sizes, c, e, *([] if rising else [c - e]))
    rest = tidied(formula / (_rising if rising else _falling)(c, e), sizes)
    rest = rest * where(c, e)
    if not rising and not (c - e).variable:
        with suppress(RefusedError):  # c >= e goes without saying, since the count is 0 elsewhere
            wider = rest.on(rest.support - {c - e})
            require_well_formed(wider, sizes)
            return wider
    require_well_formed(rest, sizes)
    return rest


@attrs.frozen
class OneBall(SumRule):
    """For a ball e, c! / (c - e)! = (c + e - 1)! / (c - 1)!. `rising` says which side is there."""

    c: Linear
    e: Linear
    rising: bool
    title, cites = "one ball", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        rest = _without_count(formula, self.c, self.e, self.rising, sizes)
        return [rest * (_falling if self.rising else _rising)(self.c, self.e)]


@attrs.frozen
class Additive(SumRule):
    """The count of a colour e in a sum of urns c is the sum of its counts in them."""

    c: Linear
    e: Linear
    title, cites = "counts add up", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        rest = _without_count(formula, self.c, self.e, False, sizes)
        need_within(rest, sizes, *(variable.form for variable in self.c.variables))
        parts = [(_falling(v.form, self.e), n) for v, n in self.c.terms]
        parts += [(Formula(), self.c.constant)]
        return [rest * part * Formula(coefficient=Fraction(n)) for part, n in parts if n]


@attrs.frozen
class OneColour(SumRule):
    """Over one colour an urn is just its size, there is one point, and d is 1."""

    colours: Colours
    title, cites = "there is one colour", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        need(self.colours.count == ONE)
        need(all(v.function and v.function.source != self.colours for v in formula.images))
        for form in formula.support:
            if form.colours == self.colours:
                sizes.require(form.size)
        result = Formula(
            support=frozenset(form for form in formula.support if form.colours != self.colours),
            bound=frozenset(v for v in formula.bound if v.colours != self.colours),
            coefficient=formula.coefficient,
        )
        for this, n in formula.factors:
            if all(arg.colours != self.colours for arg in this.args):
                result *= Formula(frozenset([(this, n)]))
            elif this.op in (Op.FACTORIAL, Op.GAMMA):
                size = this.args[0].size - (this.op is Op.GAMMA)
                sizes.require(size)
                result *= Formula(frozenset((new, n) for new, _ in fact(size).factors))
            else:
                need(this.op in (Op.POWER, Op.DUAL, Op.SAME))
        return [result]
