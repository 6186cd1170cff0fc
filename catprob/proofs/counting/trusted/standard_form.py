"""The standard form of a formula, and the test that it has a finite value on its support.

Two sides are compared in standard form, and every rule starts and ends with a well-formed formula.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from catprob.algebra.declared.formulas import Factor, Formula, Op, collected, factor, where
from catprob.algebra.declared.linear_forms import (
    ONE,
    ZERO,
    Linear,
    RefusedError,
    Variable,
    combination,
    order,
)
from catprob.proofs.counting.trusted.constraints import Sizes

_LARGEST_FACTORIAL_WRITTEN_OUT = 12


def tidied(formula: Formula, sizes: Sizes) -> Formula:
    """The same values on the same support, with the factors that are plain written out."""
    factors: list[tuple[Factor, int]] = []
    coefficient, pending = formula.coefficient, list(formula.factors)
    while pending:
        this, n = pending.pop()
        op, a = this.op, this.args[0]
        if op is Op.AMOUNT and not a.terms and (a.constant or n > 0):
            coefficient *= Fraction(a.constant) ** n
        elif op is Op.POWER and this.is_scalar and (a == ONE or this.args[1].constant):
            if a != ONE:
                times = this.args[1].constant
                factors.append((Factor(op, (a, this.args[1] - times)), 1))
                pending.append((Factor(Op.AMOUNT, (a,)), times))
        elif op is Op.GAMMA and sizes.implies(formula.support, a - 1):
            pending.append((Factor(Op.FACTORIAL, (a - 1,)), n))
        elif op is not Op.FACTORIAL:
            factors.append((this, n))
        elif not a.terms and 0 <= a.constant <= _LARGEST_FACTORIAL_WRITTEN_OUT:
            value = math.factorial(a.constant)
            if a.colours is None:
                coefficient *= Fraction(value) ** n
            else:
                pending.append((Factor(Op.POWER, (ONE * value, a.count * n)), 1))
        elif this.is_scalar or not _only_zeros_and_ones(a, formula.support, sizes):
            factors.append((this, n))
    return Formula(collected(factors), formula.support, formula.bound, coefficient)


def is_capped(support: Iterable[Linear]) -> bool:
    """Whether the support keeps some urn within the urn that has one ball of each colour."""
    return any(f.constant == 1 and f.terms and all(n < 0 for _, n in f.terms) for f in support)


def _only_zeros_and_ones(urn: Linear, support: frozenset[Linear], sizes: Sizes) -> bool:
    small = sizes.holds(ONE - urn.size) or (is_capped(support) and sizes.implies(support, -urn + 1))
    return small and sizes.implies(support, urn)


def _as_equation(form: Linear) -> Linear:
    """The equation `form = 0` in lowest terms, with a positive coefficient on its last variable."""
    divisor = math.gcd(form.constant, *(n for _, n in form.terms))
    divisor *= -1 if form.terms[-1][1] < 0 else 1
    terms = [(variable, n // divisor) for variable, n in form.terms]
    return combination(terms, form.constant // divisor, form.colours)


def _identified(formula: Formula) -> Formula:
    """Where free points or sequences are the same, the first of them stands for the others."""
    pending = [args for args, _ in formula.having(Op.SAME)]
    pending = [p for p in pending if all(formula.bound.isdisjoint(a.mentioned) for a in p)]
    for args in pending:
        formula /= factor(Op.SAME, *args)
    images: dict[Variable, Linear] = {}
    for args in pending:
        first, later = sorted((arg.substituted(images) for arg in args), key=order)
        if first == later:
            raise RefusedError("a point is observed twice")
        if later.variables[0].function or first.mentions(later.variables[0]):
            raise RefusedError("a point is observed only through a function")
        step = {later.variables[0]: first}
        images = {v: image.substituted(step) for v, image in images.items()} | step
    formula = formula.substituted(images) if images else formula
    for variable, image in images.items():
        formula *= factor(Op.SAME, image, variable.form)
    return formula


def _with_equations_used(formula: Formula) -> Formula:
    """Where an equation gives a free urn, its value stands for it everywhere else."""
    images: dict[Variable, Linear] = {}
    for form in sorted((form for form in formula.support if form.size == ZERO), key=order):
        form = form.substituted(images)
        if form.terms and formula.bound.isdisjoint(form.mentioned):
            form = _as_equation(form)
            last = form.variables[-1]
            if form.is_shift_of(last) and not last.function:
                step = {last: form.solved_for(last)}
                images = {v: image.substituted(step) for v, image in images.items()} | step
    if not images:
        return formula
    equations = where(*(variable.form - image for variable, image in images.items()))
    return formula.substituted(images, counts_only=True) * equations


def normalised(formula: Formula, sizes: Sizes) -> Formula | None:
    """The same function in a standard form, or None if it is plainly 0."""
    formula = _with_equations_used(_identified(formula))
    support = set()
    for form in formula.support:
        if sizes.holds(-form.size - 1) or (not form.terms and form.constant < 0):
            return None
        if form.terms:
            support.add(_as_equation(form) if form.size == ZERO else form)
    formula = tidied(formula.on(support), sizes)
    gammas = formula.having(Op.GAMMA)
    if gammas and all(n < 0 for _, n in gammas):  # then an empty colour makes the value 0
        return normalised(formula * where(*(args[0] - 1 for args, _ in gammas)), sizes)
    return formula if formula.coefficient else None


def demands(formula: Formula) -> list[Linear]:
    """The urns and sizes that must not be negative for the factors to have values."""
    forms = []
    for this, n in formula.factors:
        a = this.args[0]
        if this.op in (Op.FACTORIAL, Op.GAMMA, Op.DUAL):
            forms.append(a)
        elif this.is_scalar and (n < 0 or this.op is Op.POWER):
            forms.append(a - 1)
        elif this.op is Op.POWER and not a.variables[0].interior:
            forms.append(this.args[1])
    return forms


def rising_pairs(formula: Formula, sizes: Sizes) -> list[tuple[Linear, Linear]] | None:
    """For each GAMMA above the line, one of its own below the line whose urn is not larger."""
    gammas = formula.having(Op.GAMMA)
    above, below = ([a for (a,), n in gammas for _ in range(sign * n)] for sign in (1, -1))
    partners: dict[int, Linear] = {}

    def pair(top: Linear, tried: set[int]) -> bool:
        """Find a partner, if need be by finding another for the one that holds it."""
        for i, low in enumerate(below):
            if i in tried or low.colours != top.colours:
                continue
            if sizes.implies(formula.support, top - low):
                tried.add(i)
                if i not in partners or pair(partners[i], tried):
                    partners[i] = top
                    return True
        return False

    if not all(pair(top, set()) for top in above):
        return None
    return [(top, below[i]) for i, top in sorted(partners.items())]


def require_well_formed(formula: Formula, sizes: Sizes) -> None:
    """Refuse a formula that does not have a finite value everywhere on its support."""
    for form in demands(formula):
        if form.colours is None:
            sizes.require(form)
        elif not sizes.implies(formula.support, form):
            raise RefusedError("it may divide by 0, or take the factorial of a negative count")
    for this, n in formula.factors:
        if (n < 0 and this.op in (Op.DUAL, Op.PART, Op.OPAQUE)) or (n != 1 and this.op is Op.SAME):
            raise RefusedError("it divides by something that may be 0")
    if rising_pairs(formula, sizes) is None:
        raise RefusedError("it divides by a rising factorial that may be 0")


def standard(formula: Formula, sizes: Sizes) -> Formula:
    """The standard form of a weight, which must be well formed and not plainly 0."""
    result = normalised(formula, sizes)
    if result is None:
        raise RefusedError("a declared weight is 0 everywhere")
    require_well_formed(result, sizes)
    return result
