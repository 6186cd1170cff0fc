"""What a rule that rewrites a formula is, and the checks that the rules share.

A rule checks its own conditions, and else refuses. The rules themselves are in `sum_rules`,
`dual_rules` and `bookkeeping`. In their statements |a| is the size of an urn, n the number of
colours, and 1 the urn with one ball of each. The urns a and b move with the summed variable, and c
and w do not.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from catprob.algebra.declared.formulas import Formula, Op, factor, where
from catprob.algebra.declared.linear_forms import (
    Colours,
    Kind,
    Linear,
    Recolouring,
    RefusedError,
    Variable,
)
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.standard_form import (
    demands,
    normalised,
    require_well_formed,
    tidied,
)


class Fibres(NamedTuple):
    """A sum or integral is taken on each fibre of `function`, and `new` ranges over the fibres."""

    function: Recolouring
    new: Variable


class SumRule(ABC):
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


def need(condition: object) -> None:
    """Refuse the rule unless the condition holds."""
    if not condition:
        raise RefusedError("the rule does not fit")


def need_within(formula: Formula, sizes: Sizes, *urns: Linear) -> None:
    """The urns must have no negative count on the support of the formula."""
    need(all(sizes.implies(formula.support, urn) for urn in urns))


def need_bound(formula: Formula, variable: Variable, kind: Kind) -> None:
    need(variable in formula.bound and variable.kind is kind)


def need_new(formula: Formula, variable: Variable, kind: Kind, colours: Colours | None) -> None:
    need(variable not in formula.bound and not formula.mentions(variable))
    need(variable.kind is kind and variable.colours == colours and not variable.function)


def need_point(point: Linear, urn: Linear) -> None:
    need(point.variable and point.variable.kind is Kind.POINT and point.colours == urn.colours)


def taken_out(formula: Formula, part: Formula, variable: Variable, sizes: Sizes) -> Formula:
    """The formula without a part, which must hold all its factors that mention the variable."""
    rest = tidied(formula / part, sizes)
    need(not any(this.mentions(variable) for this, _ in rest.factors))
    return rest.over(formula.bound - {variable})


def outside_sum(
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
    need_bound(formula, variable, Kind.URN)
    need(all(a.is_shift_of(variable) for a in ranging))
    need(not any(c.mentions(variable) for c in fixed))
    rest = taken_out(formula, summand, variable, sizes)
    outer = [*fixed, *(form for form in demands(rest) if form.colours)]
    need_within(formula, sizes, *ranging, *outer)
    rest = rest.on([*outer, *(form for form in formula.support if not form.mentions(variable))])
    need_within(rest * where(*ranging), sizes, *formula.support)
    for a in ranging:
        sizes.require(a.size)
    return rest


def outside_fibres(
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
        rest = outside_sum(formula, sizes, variable, summand, ranging, fixed)
        return rest, [urn.size for urn in urns]
    d, new = fibres
    need_new(formula, new, Kind.URN, d.target)
    need(new.size == ranging[0].size and not any(urn.mentions(new) for urn in urns))
    need(all(a.is_shift_of(variable) for a in ranging))
    need(not any(c.mentions(variable) for c in fixed))
    need_within(formula, sizes, *urns)
    on_fibre = {d.at(variable): (d(ranging[0]) - new.form).solved_for(d.at(variable))}
    images = [d(urn).substituted(on_fibre) for urn in urns]
    fibre = formula.substituted(on_fibre) * where(*images)
    rest = outside_sum(fibre, sizes, variable, summand, ranging, fixed)
    return rest.over([*rest.bound, new]), images


def monomial(r: Linear, a: Linear) -> Formula:
    need_point(r, a)
    return factor(Op.POWER, r, a)
