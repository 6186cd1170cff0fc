"""Deciding that two sums of formulas are equal, term by term."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from fractions import Fraction

from catprob import _limits
from catprob.algebra.declared.formulas import Factor, Formula, Op
from catprob.algebra.declared.linear_forms import Linear
from catprob.proofs.counting.trusted.constraints import Sizes

_WIDEST_GAP = 200
"""Factorials of sizes that are further apart are treated as unrelated."""


def shape(formula: Formula) -> frozenset[tuple[Factor, int]]:
    """The factors that depend on more than sizes."""
    return frozenset(pair for pair in formula.factors if not pair[0].is_scalar)


def alike(one: Formula, other: Formula, sizes: Sizes) -> bool:
    """Whether two formulas differ by a factor that depends on sizes only."""
    return (
        one.bound == other.bound
        and shape(one) == shape(other)
        and all(sizes.implies(one.support, form) for form in other.support)
        and all(sizes.implies(other.support, form) for form in one.support)
    )


def equal_sums(left: Sequence[Formula], right: Sequence[Formula], sizes: Sizes) -> bool:
    """Whether the terms that are alike add up to the same on both sides."""
    groups: list[list[Formula]] = []
    minus = Formula(coefficient=Fraction(-1))
    for term in [*left, *(term * minus for term in right)]:
        group = next((group for group in groups if alike(group[0], term, sizes)), None)
        if group is None:
            groups.append([term])
        else:
            group.append(term)
    return all(map(_scalars_cancel, groups))


def _scalars_cancel(terms: Sequence[Formula]) -> bool:
    """Factorials of sizes that differ by a constant are rational functions of each other."""
    scalars = [{f: n for f, n in term.factors if f.is_scalar} for term in terms]
    shared = {f for f, n in scalars[0].items() if all(other.get(f) == n for other in scalars)}
    scalars = [{f: n for f, n in scalar.items() if f not in shared} for scalar in scalars]
    sizes = {f.args[0] for scalar in scalars for f in scalar if f.op is Op.FACTORIAL}
    rationals: dict[Hashable, list[tuple[Fraction, Counter[Linear]]]] = {}
    for term, scalar in zip(terms, scalars, strict=True):
        number, linear, others = term.coefficient, Counter[Linear](), Counter[Factor]()
        for this, n in scalar.items():
            size = this.args[0]
            if this.op is Op.AMOUNT:
                linear[size] += n
            elif this.op is Op.POWER:
                others[this] += n
            elif not size.terms:
                number *= Fraction(_limits.factorial(size.constant)) ** n
            else:
                gaps = (size.constant - low.constant for low in sizes if low.terms == size.terms)
                gap = max(gap for gap in gaps if gap <= _WIDEST_GAP)
                others[Factor(Op.FACTORIAL, (size - gap,))] += n
                linear.update({size - i: n for i in range(gap)})
        key = frozenset(pair for pair in others.items() if pair[1])
        rationals.setdefault(key, []).append((number, linear))
    return all(map(_rationals_cancel, rationals.values()))


def _rationals_cancel(terms: Sequence[tuple[Fraction, Counter[Linear]]]) -> bool:
    """Whether numbers times products of powers of linear forms add up to 0."""
    least = {form: min(powers[form] for _, powers in terms) for _, some in terms for form in some}
    forms = [form for form, n in least.items() if any(powers[form] > n for _, powers in terms)]
    if not forms:
        return not sum(number for number, _ in terms)
    from flint import fmpq, fmpq_mpoly_ctx

    variables = list({variable for form in forms for variable in form.variables})
    ring = fmpq_mpoly_ctx.get([f"x{i}" for i in range(len(variables) + 1)], "lex")
    letters = dict(zip(variables, ring.gens(), strict=False))
    values = {
        form: sum((n * letters[v] for v, n in form.terms), ring.constant(form.constant))
        for form in forms
    }
    total = ring.constant(0)
    for number, powers in terms:
        start = ring.constant(fmpq(number.numerator, number.denominator))
        total += math.prod((values[f] ** (powers[f] - least[f]) for f in forms), start=start)
    return bool(total.is_zero())
