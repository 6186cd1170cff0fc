"""Which rules are worth trying on a formula. The rules themselves decide whether they fit."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from catprob.algebra.declared.formulas import Factor, Formula, Op
from catprob.algebra.declared.linear_forms import (
    ONE,
    ZERO,
    Kind,
    Linear,
    Recolouring,
    Variable,
    order,
)
from catprob.proofs.counting.trusted import bookkeeping, dual_rules, rules, sum_rules
from catprob.proofs.counting.trusted.standard_form import is_capped

Tactic: TypeAlias = Sequence[rules.SumRule]
"""Rules to apply one after another."""

_FIRST_NEW = 10**7


def _new(formula: Formula, kind: Kind, like: Linear, size: Linear | None = None) -> Variable:
    """A variable that the formula does not have."""
    number = max([_FIRST_NEW, *(variable.number + 1 for variable in formula.bound)])
    return Variable(number, kind, like.colours, size, kind is Kind.POINT)


def _bound(formula: Formula, *kinds: Kind) -> list[Variable]:
    return sorted((v for v in formula.bound if v.kind in kinds), key=lambda v: -v.number)


def _moving(formula: Formula, variable: Variable) -> dict[Factor, int]:
    """The factors that have the variable itself, and not just an image of it."""
    return {this: n for this, n in formula.factors if any(arg[variable] for arg in this.args)}


def _functions_of(formula: Formula, variable: Variable) -> list[Recolouring]:
    return [v.function for v in formula.images if v.function and v.argument is variable]


def _fibres(formula: Formula, variable: Variable, size: Linear | None) -> rules.Fibres | None:
    """The fibres of the function that the formula applies to the variable, if there is one."""
    for d in _functions_of(formula, variable):
        return rules.Fibres(d, _new(formula, variable.kind, d(variable.form), size))
    return None


def forced(formula: Formula) -> rules.SumRule | None:
    """A rule that only tidies, so that there is no reason to try any other first."""
    for pair, _ in formula.having(Op.SAME):
        for variable in _bound(formula, Kind.POINT, Kind.SEQUENCE):
            if variable.form in pair and not all(form.mentions(variable) for form in pair):
                return bookkeeping.Dirac(variable, pair)
    for variable in _bound(formula, Kind.SEQUENCE):
        return sum_rules.Sequences(variable, _new(formula, Kind.URN, variable.form, variable.size))
    for equation in sorted((f for f in formula.support if f.size == ZERO), key=order):
        for variable in _bound(formula, Kind.URN):
            if equation.is_shift_of(variable):
                return bookkeeping.Solve(variable, equation)
    return None


def one_colour(formula: Formula) -> Iterator[Tactic]:
    forms = [*formula.support, *(arg for this, _ in formula.factors for arg in this.args)]
    forms += [variable.form for variable in formula.bound]
    for colours in {form.colours for form in forms}:
        if colours and colours.count == ONE:
            yield [bookkeeping.OneColour(colours)]


def sums(formula: Formula) -> Iterator[Tactic]:
    """Ways to remove a bound variable."""
    yield from _single_sums(formula, _bound(formula, Kind.URN))
    for variable in _bound(formula, Kind.POINT):
        yield from _integrals(formula, variable)
    yield from _sums_with_a_total_fixed(formula)


def _sums_with_a_total_fixed(formula: Formula) -> Iterator[Tactic]:
    """A double sum over a and b may close as the sum over a + b of the sum over a."""
    args = {arg for this, _ in formula.factors for arg in this.args if arg in formula.support}
    for total in sorted(args, key=order):
        parts = [v for v in total.variables if v in formula.bound and total.is_shift_of(v)]
        for old in parts if len(parts) > 1 else ():
            new = _new(formula, Kind.URN, total, total.size)
            renamed = formula.substituted({old: (total - new.form).solved_for(old)})
            renamed = renamed.over(formula.bound - {old} | {new})
            for tactic in _single_sums(renamed, [v for v in parts if v is not old]):
                yield [bookkeeping.Rename(old, new, total), *tactic]


def _single_sums(formula: Formula, variables: Sequence[Variable]) -> Iterator[Tactic]:
    for variable in variables:
        moving = _moving(formula, variable)
        ranging = sorted((f for f in formula.support if abs(f[variable]) == 1), key=order)
        for a in ranging if len(moving) <= 3 else ():
            others = {f: n for f, n in moving.items() if (f, n) != (Factor(Op.FACTORIAL, (a,)), -1)}
            yield from _sums_over(formula, variable, a, others, len(others) < len(moving), ranging)


def _sums_over(
    formula: Formula,
    variable: Variable,
    a: Linear,
    others: dict[Factor, int],
    divided: bool,
    ranging: Sequence[Linear],
) -> Iterator[Tactic]:
    """`others` are the factors that move with the sum, apart from 1 / a! if it is `divided`."""
    by_op, fibres = {this.op: this for this in others}, _fibres(formula, variable, a.size)
    if not others and not divided:
        yield [sum_rules.Multichoose(variable, a, a * 0 + 1, fibres)]
    if dual := by_op.get(Op.DUAL):
        yield from _expansions(formula, variable, dual, others)
    capped = is_capped(formula.support)  # then factorials may be 1, and left out
    if not (divided or capped or a.size == ONE) or len(others) > 1:
        return
    if not others:
        if divided:
            yield [sum_rules.Multinomial(variable, a, None)]
        for b in ranging:
            if b[variable] == -a[variable] and (capped or b.size == ONE):
                yield [sum_rules.Vandermonde(variable, a, b, fibres)]
    for this, n in others.items():
        yield from _sums_with(variable, a, this, n, fibres)


def _sums_with(
    variable: Variable, a: Linear, this: Factor, n: int, fibres: rules.Fibres | None
) -> Iterator[Tactic]:
    """The rule for a sum over 1 / a! and the n-th power of one other factor, if there is one."""
    b = this.args[0]
    if this.op is Op.POWER:
        yield [sum_rules.Multinomial(variable, a, b, fibres)]
    elif this.op is Op.FACTORIAL and n == -1 and b[variable] == -a[variable]:
        yield [sum_rules.Vandermonde(variable, a, b, fibres)]
    elif this.op in (Op.FACTORIAL, Op.GAMMA) and n == 1 and b[variable] == a[variable]:
        yield [sum_rules.Multichoose(variable, a, b - a + (this.op is Op.FACTORIAL), fibres)]


def _expansions(
    formula: Formula, variable: Variable, dual: Factor, others: dict[Factor, int]
) -> Iterator[Tactic]:
    """A sum over d(a, r) closes if the rest of it is the integral of a monomial s^a."""
    a, r = dual.args
    points = [this.args[0].variables[0] for this in others if this.op is Op.POWER]
    for point in points:
        if point in formula.bound:
            yield [dual_rules.Expansion(variable, a, r, point)]
    if not points:
        above = [f.args[0] for f, n in others.items() if f.op is Op.FACTORIAL and n == 1]
        new = _new(formula, Kind.POINT, a)
        yield [
            sum_rules.AsIntegral(new, (above or [a])[0]),
            dual_rules.Expansion(variable, a, r, new),
        ]


def _integrals(formula: Formula, variable: Variable) -> Iterator[Tactic]:
    r = variable.form
    duals = [(urn, n) for (urn, at), n in formula.having(Op.DUAL) if at == r]
    if not duals:
        yield [sum_rules.Integrate(variable, _fibres(formula, variable, None))]
    elif len(duals) == 1 and duals[0][1] == 1:
        u = duals[0][0]
        gap = u.size - formula.exponent_of(r).size
        raising = [sum_rules.RaiseDegree(_new(formula, Kind.URN, u, gap), r)] * (gap != ZERO)
        yield [*raising, dual_rules.Duality(variable, u)]
    for (image, b), _ in formula.having(Op.POWER):
        d, argument = image.variables[0].function, image.variables[0].argument
        if d and argument and image.mentions(variable):
            yield [
                sum_rules.RaiseDegree(
                    _new(formula, Kind.URN, argument.form, b.size), argument.form, d
                )
            ]


def constants(formula: Formula) -> Iterator[Tactic]:
    """d(0, r) is found by integrating it over a new point."""
    for (urn, r), _ in formula.having(Op.DUAL):
        if urn == urn * 0:
            new = _new(formula, Kind.POINT, r)
            steps = (
                sum_rules.AsIntegral(new, urn),
                dual_rules.Constant(r, new.form),
                dual_rules.Duality(new, urn),
            )
            yield steps


def _balls(formula: Formula) -> list[Linear]:
    return sorted((form for form in formula.support if form.size == ONE), key=order)


def _counts(formula: Formula) -> Iterator[tuple[Linear, Linear]]:
    """The pairs (c, e) for which the formula shows a part of c! / (c - e)!."""
    factorials = formula.having(Op.FACTORIAL)
    for e in _balls(formula):
        found = [a if n > 0 else a + e for (a,), n in factorials if a.colours == e.colours]
        found += [d + e for d in _balls(formula) if d.colours == e.colours]
        for c in dict.fromkeys(found):
            if c - e in formula.support and any((c - e)[v] * n < 0 for v, n in e.terms):
                yield c, e


def rising_counts(formula: Formula) -> Iterator[Linear]:
    """The balls that are counted by a quotient of rising factorials."""
    gammas = formula.having(Op.GAMMA)
    for ((top,), n), ((low,), m) in itertools.product(gammas, gammas):
        if n > 0 > m and top.colours == low.colours and top - low in _balls(formula):
            yield top - low


def detours(formula: Formula) -> Iterator[Tactic]:
    """Rules that remove no variable, but may let another rule do so."""
    for c, e in _counts(formula):
        yield [bookkeeping.OneBall(c, e, rising=False)]
    for op, shift in [(Op.GAMMA, 0), (Op.FACTORIAL, 1)]:
        for ((a,), n), e in itertools.product(formula.having(op), _balls(formula)):
            if a.colours == e.colours:
                top = a if n > 0 else a + e
                if any(top[v] * m > 0 for v, m in e.terms) and (n > 0 or op is Op.GAMMA):
                    yield [bookkeeping.OneBall(top - e + shift, e, rising=True)]
    for variable in _bound(formula, Kind.URN):
        moving = _moving(formula, variable)
        for dual in (this for this in moving if this.op is Op.DUAL):
            for power in (this for this in moving if this.op is Op.POWER):
                yield [dual_rules.Symmetry(variable, dual.args[0], dual.args[1], power.args[0])]


def splittings(formula: Formula) -> Iterator[Tactic]:
    """Ways to write a count in a sum of urns as a sum of counts."""
    for c, e in _counts(formula):
        if c.variable is None and e.variable:
            yield [bookkeeping.Additive(c, e)]
    for (c,), n in formula.having(Op.FACTORIAL):
        for e in _balls(formula):
            if n > 0 and e.variable and c[e.variable] > 0 and c.colours == e.colours:
                yield [bookkeeping.Additive(c, e)]
