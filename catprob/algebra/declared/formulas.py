"""Formulas: sums and integrals of products of factorials, on a support."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import attrs

from catprob.algebra.declared.linear_forms import Linear, Variable, order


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
            collected([*self.factors, *other.factors]) if other.factors else self.factors,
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

        factors = collected([(changed(factor), n) for factor, n in self.factors])
        support = frozenset([form.substituted(images) for form in self.support])
        return Formula(factors, support, self.bound, self.coefficient)


def collected(factors: Iterable[tuple[Factor, int]]) -> frozenset[tuple[Factor, int]]:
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
    return Formula(collected([(Factor(op, args, place), 1)]))


def fact(form: Linear) -> Formula:
    return factor(Op.FACTORIAL, form)


def where(*support: Linear) -> Formula:
    return Formula(support=frozenset(support))
