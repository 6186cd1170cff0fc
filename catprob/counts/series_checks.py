"""The checks that a formula which a user wrote is the generating function of a state.

No method is known that decides whether all coefficients of a power series are nonnegative, even
for a rational function. So these checks are complete only for a polynomial.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy

from catprob import UndecidableError, WeightError
from catprob.counts.branches import Branches, at_each_value, summed_over, wires_of
from catprob.counts.expressions import described, to_sympy
from catprob.counts.forms import ONE, ZERO, ClosedForm, rational, total
from catprob.counts.series import coefficient
from catprob.counts.signs import Requirement, is_zero

_FIRST_COUNTS, _FIRST_PAIRS = 8, 2
"""The counts below these are tried on each wire, and on each two wires together."""


def _require_power_series(form: ClosedForm) -> None:
    """A power that is not natural, as in `z ** (1/2)`, needs a base that is not zero at 0."""
    for growth in form.terms:
        for base, k in growth.powers:
            natural = (k.integer() or 0) > 0
            if not natural and is_zero(base.at(dict.fromkeys(wires_of(base), ZERO))):
                raise WeightError(f"{described(base**k)} is no power series at 0: give one")
    for part in form.inner():
        _require_power_series(part)


def _require_convergence(marginal: ClosedForm, wire: int) -> None:
    """A series with no negative weight has its first pole on the positive axis (Pringsheim).

    Poles of different terms might cancel, so only a single term is judged.
    """
    if len(marginal.terms) == 1 and not marginal.symbols:
        [factor], z = marginal.terms.values(), sympy.Symbol("z")
        below = sympy.Poly(to_sympy(rational(factor.denominator()), {wire: z}), z)
        if (below.domain.is_ZZ or below.domain.is_QQ) and below.count_roots(0, 1):
            raise WeightError(
                "this generating function divides by zero between 0 and 1, so its weights have no "
                "sum: give a power series that converges at 1"
            )


def _first_weights(form: ClosedForm, wires: Sequence[int]) -> Iterator[tuple[str, ClosedForm]]:
    """Some events with their weights. If the form is written out as a polynomial, all outcomes."""
    if form.rational() is not None and (outcomes := at_each_value(({}, form), wires)) is not None:
        for known, weight in outcomes:
            yield f"the count {', '.join(map(str, known.values()))}", weight
        return
    for wire in wires:
        _require_convergence(marginal := summed_over(form, set(wires) - {wire}), wire)
        first = [coefficient(marginal, wire, k) for k in range(_FIRST_COUNTS)]
        yield from ((f"the count {k}", weight) for k, weight in enumerate(first))
        if not marginal.symbols:
            yield f"a count above {len(first) - 1}", summed_over(marginal, [wire]) - total(first)
    for a, b in itertools.combinations(wires, 2):
        marginal = summed_over(form, set(wires) - {a, b})
        for i, j in itertools.product(range(_FIRST_PAIRS), repeat=2):
            yield f"the count {i}, {j}", coefficient(coefficient(marginal, a, i), b, j)


def checked_weights(branches: Branches, wires: Sequence[int], partial: bool) -> list[Requirement]:
    """Raise an error for a wrong total or a negative weight. Return what symbols have to meet."""
    try:
        missing = ONE - branches.mass()
        if Requirement(missing).fails() if partial else not is_zero(missing):
            raise WeightError(
                f"the weights sum to {described(ONE - missing)}: give a generating function that "
                f"is {'at most ' * partial}1 where all its variables are 1"
            )
        requirements = [Requirement(missing)] if partial else []
        for _, form in branches:
            _require_power_series(form)
            for event, weight in _first_weights(form, wires):
                requirements.append(Requirement(weight))
                with suppress(UndecidableError):  # then it is trusted, as the later weights are
                    if requirements[-1].fails():
                        shown = described(weight)
                        raise WeightError(f"{event} has the weight {shown}: give one >= 0")
    except ZeroDivisionError:
        raise WeightError(
            "this generating function divides by zero at 0 or at 1: give a power series"
        ) from None
    return requirements
