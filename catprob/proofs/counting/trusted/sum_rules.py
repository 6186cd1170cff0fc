"""The rules that rewrite a formula. Each checks its own conditions, and else refuses.

In the statements |a| is the size of an urn, n the number of colours, and 1 the urn with one ball of
each. The urns a and b move with the summed variable, and c and w do not.

Some sums and integrals also hold on each fibre of a function d, with d(a) in the place of |a|. A
sum over all urns of a size is the case of one fibre.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import ClassVar, NamedTuple

import attrs

from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.formulas import (
    Formula,
    Op,
    demands,
    fact,
    factor,
    normalised,
    require_well_formed,
    tidied,
    where,
)
from catprob.proofs.counting.trusted.linear_forms import (
    ONE,
    ZERO,
    Colours,
    Function,
    Kind,
    Linear,
    RefusedError,
    Variable,
)


class Fibres(NamedTuple):
    """A sum or integral is taken on each fibre of `function`, and `new` ranges over the fibres."""

    function: Function
    new: Variable


class Rule(ABC):
    """One use of a rule: the rule, with values for its letters."""

    title: ClassVar[str]
    cites: ClassVar[bool] = True
    """Whether it is a fact to list, and not just bookkeeping."""
    source: ClassVar[str] = ""
    """Where it is stated, unless it is a textbook fact."""
    fibres: Fibres | None = None

    @property
    def name(self) -> str:
        return self.title + " on each fibre" * bool(self.fibres)

    @abstractmethod
    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        """Formulas whose sum is `formula`, which is well formed."""

    def apply(self, formula: Formula, sizes: Sizes) -> list[Formula]:
        """`terms` in standard form, without those that are 0."""
        results = [normalised(term, sizes) for term in self.terms(formula, sizes)]
        kept = [result for result in results if result is not None]
        for result in kept:
            require_well_formed(result, sizes)
        return kept


def _need(condition: object) -> None:
    if not condition:
        raise RefusedError("the rule does not fit")


def _need_within(formula: Formula, sizes: Sizes, *urns: Linear) -> None:
    _need(all(sizes.implies(formula.support, urn) for urn in urns))


def _need_bound(formula: Formula, variable: Variable, kind: Kind) -> None:
    _need(variable in formula.bound and variable.kind is kind)


def _need_new(formula: Formula, variable: Variable, kind: Kind, colours: Colours | None) -> None:
    _need(variable not in formula.bound and not formula.mentions(variable))
    _need(variable.kind is kind and variable.colours == colours and not variable.function)


def _need_point(point: Linear, urn: Linear) -> None:
    _need(point.variable and point.variable.kind is Kind.POINT and point.colours == urn.colours)


def _taken_out(formula: Formula, part: Formula, variable: Variable, sizes: Sizes) -> Formula:
    """The formula without a part, which must hold all its factors that mention the variable."""
    rest = tidied(formula / part, sizes)
    _need(not any(this.mentions(variable) for this, _ in rest.factors))
    return rest.over(formula.bound - {variable})


def _outside_sum(
    formula: Formula,
    sizes: Sizes,
    variable: Variable,
    summand: Formula,
    ranging: Sequence[Linear],
    fixed: Sequence[Linear] = (),
) -> Formula:
    """What stands outside of a sum, whose range must be just that of the urns in `ranging`.

    The urns in `fixed` do not move with the variable, and must not be negative.
    """
    _need_bound(formula, variable, Kind.URN)
    _need(all(a.is_shift_of(variable) for a in ranging))
    _need(not any(c.mentions(variable) for c in fixed))
    rest = _taken_out(formula, summand, variable, sizes)
    outer = [*fixed, *(form for form in demands(rest) if form.colours)]
    _need_within(formula, sizes, *ranging, *outer)
    rest = rest.on([*outer, *(form for form in formula.support if not form.mentions(variable))])
    _need_within(rest * where(*ranging), sizes, *formula.support)
    for a in ranging:
        sizes.require(a.size)
    return rest


def _outside_fibres(
    formula: Formula,
    sizes: Sizes,
    fibres: Fibres | None,
    variable: Variable,
    summand: Formula,
    ranging: Sequence[Linear],
    fixed: Sequence[Linear] = (),
) -> tuple[Formula, list[Linear]]:
    """What stands outside of the sum on each fibre, and the image of each urn that was given.

    With one fibre, the image of an urn is its size.
    """
    urns = [*ranging, *fixed]
    if fibres is None:
        rest = _outside_sum(formula, sizes, variable, summand, ranging, fixed)
        return rest, [urn.size for urn in urns]
    d, new = fibres
    _need_new(formula, new, Kind.URN, d.target)
    _need(new.size == ranging[0].size and not any(urn.mentions(new) for urn in urns))
    _need(all(a.is_shift_of(variable) for a in ranging))
    _need(not any(c.mentions(variable) for c in fixed))
    _need_within(formula, sizes, *urns)
    on_fibre = {d.at(variable): (d(ranging[0]) - new.form).solved_for(d.at(variable))}
    images = [d(urn).substituted(on_fibre) for urn in urns]
    fibre = formula.substituted(on_fibre) * where(*images)
    rest = _outside_sum(fibre, sizes, variable, summand, ranging, fixed)
    return rest.over([*rest.bound, new]), images


def _gamma(form: Linear, sizes: Sizes) -> Formula:
    """(form - 1)!, for an urn or a size."""
    if form.colours:
        return factor(Op.GAMMA, form)
    sizes.require(form - 1)
    return fact(form - 1)


def _monomial(r: Linear, a: Linear) -> Formula:
    _need_point(r, a)
    return factor(Op.POWER, r, a)


def _dual(a: Linear, r: Linear) -> Formula:
    _need_point(r, a)
    return factor(Op.DUAL, a, r)


@attrs.frozen
class Solve(Rule):
    """A sum over a variable that an equation of the support determines has one term."""

    variable: Variable
    equation: Linear
    title, cites = "the sum has one term", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        _need_bound(formula, self.variable, Kind.URN)
        _need(self.equation in formula.support and self.equation.size == ZERO)
        solved = formula.substituted({self.variable: self.equation.solved_for(self.variable)})
        return [solved.over(formula.bound - {self.variable})]


@attrs.frozen
class Dirac(Rule):
    """Integrating a point or a sequence against a Dirac factor puts in the other one."""

    variable: Variable
    pair: tuple[Linear, ...]
    title, cites = "the sum has one term", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        others = [form for form in self.pair if form != self.variable.form]
        _need(self.variable in formula.bound and (self.pair, 1) in formula.having(Op.SAME))
        _need(len(others) == 1 and not others[0].mentions(self.variable))
        rest = (formula / factor(Op.SAME, *self.pair)).substituted({self.variable: others[0]})
        return [rest.over(formula.bound - {self.variable})]


@attrs.frozen
class Rename(Rule):
    """Sum over `new`, which is `form`, in place of a variable of the form."""

    variable: Variable
    new: Variable
    form: Linear
    title, cites = "change of variable", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        old, new = self.variable, self.new
        _need(old in formula.bound and not self.form.mentions(new))
        _need_new(formula, new, old.kind, old.colours)
        _need(old.kind is Kind.URN or self.form == old.form)
        _need(old.kind is Kind.POINT or new.size == self.form.size)
        _need(old.interior or not new.interior)
        renamed = formula.substituted({old: (self.form - new.form).solved_for(old)})
        return [renamed.over(formula.bound - {old} | {new})]


@attrs.frozen
class Sequences(Rule):
    """A multiset a has |a|! / a! sequences."""

    variable: Variable
    new: Variable
    title = "counting sequences"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        old, a = self.variable, self.new.form
        _need_bound(formula, old, Kind.SEQUENCE)
        _need_new(formula, self.new, Kind.URN, old.colours)
        _need(a.size == old.size and all(old.form not in p for p, _ in formula.having(Op.SAME)))
        counted = formula.substituted({old: a}) * where(a) * fact(a.size) / fact(a)
        return [counted.over(formula.bound - {old} | {self.new})]


@attrs.frozen
class Multinomial(Rule):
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
        summand = (Formula() if r is None else _monomial(r, a)) / fact(a)
        rest, (image,) = _outside_fibres(formula, sizes, fibres, self.variable, summand, [a])
        if r is None:
            _need(fibres is None)
            rest *= factor(Op.POWER, a.count, a.size)
        elif fibres is not None:
            rest *= _monomial(fibres.function(r), image)
        return [rest / fact(image)]


@attrs.frozen
class Vandermonde(Rule):
    """For a + b = w, the sum of 1 / (a! b!) is d(w)! / (w! d(a)! d(b)!)."""

    variable: Variable
    a: Linear
    b: Linear
    fibres: Fibres | None = None
    title = "Vandermonde"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a, b, w = self.a, self.b, self.a + self.b
        summand = Formula() / (fact(a) * fact(b))
        rest, (da, db, dw) = _outside_fibres(
            formula, sizes, self.fibres, self.variable, summand, [a, b], [w]
        )
        return [rest * fact(dw) / (fact(w) * fact(da) * fact(db))]


@attrs.frozen
class Multichoose(Rule):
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
        rest, (da, dc) = _outside_fibres(
            formula, sizes, self.fibres, self.variable, summand, [a], [c]
        )
        below = _gamma(dc, sizes) * fact(da)
        return [rest * factor(Op.GAMMA, c) * _gamma(dc + da, sizes) / below]


def _dirichlet_integral(a: Linear) -> Formula:
    return fact(a) / fact(a.size + a.count - 1)


@attrs.frozen
class Integrate(Rule):
    """The integral of r^a over the simplex is a! / (|a| + n - 1)!.

    Over the r with d(r) = s it is a! s^b / b!, where b = d(a + 1) - 1 must not be negative.
    """

    variable: Variable
    fibres: Fibres | None = None
    title = "Dirichlet's integral"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        _need_bound(formula, self.variable, Kind.POINT)
        a = formula.exponent_of(self.variable.form)
        _need_within(formula, sizes, a)
        total = _dirichlet_integral(a)
        if self.fibres is not None:
            d, new = self.fibres
            b = d(a + 1) - 1
            _need_new(formula, new, Kind.POINT, d.target)
            _need_within(formula, sizes, b)
            formula = formula.substituted({d.at(self.variable): new.form})
            total = (fact(a) * _monomial(new.form, b) / fact(b) * where(b)).over([new])
        rest = _taken_out(formula, _monomial(self.variable.form, a), self.variable, sizes)
        return [rest * where(a) * total]


@attrs.frozen
class AsIntegral(Rule):
    """Dirichlet's integral from right to left, over a new point."""

    new: Variable
    a: Linear
    title = "Dirichlet's integral"

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        _need_new(formula, self.new, Kind.POINT, self.a.colours)
        _need_within(formula, sizes, self.a)
        sizes.require(self.a.size)
        integral = _monomial(self.new.form, self.a).over([self.new]) * where(self.a)
        return [formula * integral / _dirichlet_integral(self.a)]


@attrs.frozen
class RaiseDegree(Rule):
    """The multinomial theorem from right to left: 1 is the sum of |a|! r^a / a!, over a new a.

    With a function d, the factor d(r)^b is the sum of b! r^a / a! over the a with d(a) = b.
    """

    new: Variable
    r: Linear
    function: Function | None = None
    title = "multinomial theorem"

    @property
    def name(self) -> str:
        return self.title + " on each fibre" * bool(self.function)

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        a, d = self.new.form, self.function
        _need_new(formula, self.new, Kind.URN, self.r.colours)
        sizes.require(a.size)
        b = a.size if d is None else formula.exponent_of(d(self.r))
        if d is not None:
            _need(b.size == a.size)
            _need_within(formula, sizes, b)
            formula = formula / _monomial(d(self.r), b) * where(d(a) - b)
        return [formula * (where(a) * fact(b) * _monomial(self.r, a) / fact(a)).over([self.new])]


_DUAL_BASIS = "Jacobs and Stein, Definition 9"


@attrs.frozen
class Duality(Rule):
    """For |a| = |u|, the integral of r^a d(u, r) is u! / |u|! if a = u, and else 0."""

    variable: Variable
    u: Linear
    title = "duality"
    source = _DUAL_BASIS

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        _need_bound(formula, self.variable, Kind.POINT)
        r, u = self.variable.form, self.u
        a = formula.exponent_of(r)
        rest = _taken_out(formula, _monomial(r, a) * _dual(u, r), self.variable, sizes)
        _need(a.size == u.size)
        _need_within(formula, sizes, a, u)
        return [rest * where(u, a - u) * fact(u) / fact(u.size)]


@attrs.frozen
class Constant(Rule):
    """d(0, r) = d(0, s), since d(0, -) is a polynomial of degree 0."""

    r: Linear
    s: Linear
    title = "d(0, -) has degree 0"
    source = _DUAL_BASIS

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        return [formula * _dual(self.r * 0, self.s) / _dual(self.r * 0, self.r)]


def _kernel(a: Linear, r: Linear, s: Linear) -> Formula:
    return _dual(a, r) * _monomial(s, a) / fact(a)


@attrs.frozen
class Expansion(Rule):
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
        _need_bound(formula, self.point, Kind.POINT)
        of_point = {this.op for this, _ in formula.factors if this.mentions(self.point)}
        _need(not r.mentions(self.point) and of_point <= {Op.POWER, Op.DUAL})
        _need(all(image.argument is not self.point for image in formula.images))
        rest = _outside_sum(formula, sizes, self.variable, _kernel(a, r, s), [a])
        require_well_formed(rest, sizes)
        _need_within(rest, sizes, rest.exponent_of(s))
        degree = rest.exponent_of(s).size
        for (urn, at), n in rest.having(Op.DUAL):
            degree += urn.size * n if at == s else ZERO
        sizes.require(a.size - degree)
        return [rest.substituted({self.point: r}).over(rest.bound - {self.point}) / fact(a.size)]


@attrs.frozen
class Symmetry(Rule):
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
        rest = _outside_sum(formula, sizes, self.variable, _kernel(a, self.r, self.s), [a])
        require_well_formed(rest, sizes)
        return [rest * where(a) * _kernel(a, self.s, self.r).over([self.variable])]


def _falling(c: Linear, e: Linear) -> Formula:
    """The count of the colour e in c."""
    return where(c - e) * fact(c) / fact(c - e)


def _rising(c: Linear, e: Linear) -> Formula:
    """The count of the colour e in c, again."""
    return factor(Op.GAMMA, c + e) / factor(Op.GAMMA, c)


def _without_count(formula: Formula, c: Linear, e: Linear, rising: bool, sizes: Sizes) -> Formula:
    """The formula without the count of e in c. It must be finite also where that count is 0."""
    _need(e.size == ONE)
    _need_within(formula, sizes, c, e, *([] if rising else [c - e]))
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
class OneBall(Rule):
    """For a ball e, c! / (c - e)! = (c + e - 1)! / (c - 1)!. `rising` says which side is there."""

    c: Linear
    e: Linear
    rising: bool
    title, cites = "one ball", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        rest = _without_count(formula, self.c, self.e, self.rising, sizes)
        return [rest * (_falling if self.rising else _rising)(self.c, self.e)]


@attrs.frozen
class Additive(Rule):
    """The count of a colour e in a sum of urns c is the sum of its counts in them."""

    c: Linear
    e: Linear
    title, cites = "counts add up", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        rest = _without_count(formula, self.c, self.e, False, sizes)
        _need_within(rest, sizes, *(variable.form for variable in self.c.variables))
        parts = [(_falling(v.form, self.e), n) for v, n in self.c.terms]
        parts += [(Formula(), self.c.constant)]
        return [rest * part * Formula(coefficient=Fraction(n)) for part, n in parts if n]


@attrs.frozen
class OneColour(Rule):
    """Over one colour an urn is just its size, there is one point, and d is 1."""

    colours: Colours
    title, cites = "there is one colour", False

    def terms(self, formula: Formula, sizes: Sizes) -> Sequence[Formula]:
        _need(self.colours.count == ONE)
        _need(all(v.function and v.function.source != self.colours for v in formula.images))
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
                _need(this.op in (Op.POWER, Op.DUAL, Op.SAME))
        return [result]
