"""Formulas: sums and integrals of products of factorials, on a support."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import attrs

from catprob.proofs.counting.trusted.constraints import Sizes, order
from catprob.proofs.counting.trusted.linear_forms import (
    ONE,
    ZERO,
    Linear,
    RefusedError,
    Variable,
    combination,
)

_LARGEST_FACTORIAL_WRITTEN_OUT = 12


class Op(IntEnum):
    """The kinds of factor."""

    AMOUNT = 0
    """A size."""
    FACTORIAL = 1
    """The factorial of a size, or the product of the factorials of the counts of an urn."""
    GAMMA = 2
    """(a - 1)! for an urn a that may lack a colour, where (-1)! is an infinite number.

    So `GAMMA(c + a) / GAMMA(c)` is the rising factorial c (c + 1) ... (c + a - 1), also if c has
    zeros. In a well-formed formula the infinite numbers cancel, or make the value 0.
    """
    POWER = 3
    """A point to the power of an urn, or a size to the power of a size."""
    DUAL = 4
    """d(a, r): the dual basis function of an urn, at a point."""
    SAME = 5
    """The Dirac factor which says that two points, or two sequences, are one."""
    PART = 6
    """1 if a colour, which is a tuple, has the given value at `place`, and else 0."""
    OPAQUE = 7
    """The weight of a box that declares none, at its inputs and outputs. `place` tells which."""


class Factor(NamedTuple):
    op: Op
    args: tuple[Linear, ...]
    place: int = 0

    @property
    def is_scalar(self) -> bool:
        """Whether it depends on sizes only."""
        return self.args[0].colours is None

    def mentions(self, variable: Variable) -> bool:
        return any(arg.mentions(variable) for arg in self.args)


@attrs.frozen(cache_hash=True)
class Formula:
    """The sum or integral, over the `bound` variables, of a product of powers of factors.

    The product counts as 0 wherever an urn of the `support` has a negative count. An urn of size 0
    in the support must be empty, so the support holds equations too.
    """

    factors: frozenset[tuple[Factor, int]] = frozenset()
    support: frozenset[Linear] = frozenset()
    bound: frozenset[Variable] = frozenset()
    coefficient: Fraction = Fraction(1)

    def __mul__(self, other: Formula) -> Formula:
        """The product under the sums of both. The caller keeps their bound variables apart."""
        return Formula(
            _collected([*self.factors, *other.factors]) if other.factors else self.factors,
            self.support | other.support,
            self.bound | other.bound,
            self.coefficient * other.coefficient,
        )

    def __truediv__(self, other: Formula) -> Formula:
        assert not other.bound
        inverse = frozenset((factor, -n) for factor, n in other.factors)
        return self * Formula(inverse, other.support, other.bound, 1 / other.coefficient)

    def on(self, support: Iterable[Linear]) -> Formula:
        return Formula(self.factors, frozenset(support), self.bound, self.coefficient)

    def over(self, bound: Iterable[Variable]) -> Formula:
        return Formula(self.factors, self.support, frozenset(bound), self.coefficient)

    def having(self, op: Op) -> list[tuple[tuple[Linear, ...], int]]:
        """The arguments and exponents of its factors of one kind, scalars apart."""
        found = [(f.args, n) for f, n in self.factors if f.op is op and not f.is_scalar]
        return sorted(found, key=lambda pair: list(map(order, pair[0])))

    def exponent_of(self, point: Linear) -> Linear:
        powers = (args[1] for args, _ in self.having(Op.POWER) if args[0] == point)
        return next(powers, point * 0)

    def mentions(self, variable: Variable) -> bool:
        return any(f.mentions(variable) for f, _ in self.factors) or any(
            form.mentions(variable) for form in self.support
        )

    @property
    def images(self) -> list[Variable]:
        """The images under functions that stand in it, also inside other images."""
        forms = [*self.support, *(arg for this, _ in self.factors for arg in this.args)]
        found = {v for form in forms for v in form.mentioned if v.function}
        return sorted(found, key=lambda image: -image.number)

    def substituted(self, images: Mapping[Variable, Linear], counts_only: bool = False) -> Formula:
        """With `counts_only`, the images are those of the multisets of any sequences."""

        def changed(factor: Factor) -> Factor:
            if counts_only and factor.op is Op.SAME:
                return factor
            args = tuple([arg.substituted(images) for arg in factor.args])
            return Factor(factor.op, args, factor.place)

        factors = _collected([(changed(factor), n) for factor, n in self.factors])
        support = frozenset([form.substituted(images) for form in self.support])
        return Formula(factors, support, self.bound, self.coefficient)


def _collected(factors: Iterable[tuple[Factor, int]]) -> frozenset[tuple[Factor, int]]:
    """Like factors multiplied out, and the powers of each base too."""
    exponents: dict[Factor, int] = {}
    powers: dict[Linear, Linear] = {}
    for factor, n in factors:
        if factor.op is Op.POWER:
            base, exponent = factor.args[0], factor.args[1] if n == 1 else factor.args[1] * n
            powers[base] = powers[base] + exponent if base in powers else exponent
        else:
            exponents[factor] = exponents.get(factor, 0) + n
    for base, exponent in powers.items():
        if exponent.terms or exponent.constant:
            exponents[Factor(Op.POWER, (base, exponent))] = 1
    return frozenset([pair for pair in exponents.items() if pair[1]])


def factor(op: Op, *args: Linear, place: int = 0) -> Formula:
    return Formula(_collected([(Factor(op, args, place), 1)]))


def fact(form: Linear) -> Formula:
    return factor(Op.FACTORIAL, form)


def where(*support: Linear) -> Formula:
    return Formula(support=frozenset(support))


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
    return Formula(_collected(factors), formula.support, formula.bound, coefficient)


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
