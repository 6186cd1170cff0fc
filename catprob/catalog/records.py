"""Records for the claims of a statement that `check` gives none: values, and what stayed open.

A statement may compare thousands of values, so these are made only for the claims that are shown.
"""

from __future__ import annotations

import attrs

from catprob.catalog.statement import Claim, Same
from catprob.core.spaces.space import Space
from catprob.equations.assertion import Assertion, Prior, Region
from catprob.equations.checking import Equation
from catprob.equations.quotes import quote_together, quote_value
from catprob.equations.solution import Solution
from catprob.equations.verdict import Verdict


@attrs.frozen(repr=False, slots=False)
class Compared(Verdict):
    """The verdict on a `Same` or a bool. The statement's own code computed what is compared."""


def answer_to(claim: Claim, verdict: Verdict) -> Verdict | Solution:
    """The answer as it is shown, given the verdict by which the claim was judged."""
    if not isinstance(claim, Same):
        return claim if isinstance(claim, Solution) else verdict
    at = () if claim.at == () else (Region(quote_value(claim.at)),)
    if isinstance(claim.lhs, bool) and claim.rhs is True and not at:
        about = Assertion(words="a condition that the statement's code computes")
    else:
        sides = quote_value(claim.lhs), quote_value(claim.rhs)
        about = Assertion(words="the computed values", sides=sides, domains=at)
    return Compared.of(about, 1, verdict.counterexample)


def asked(claim: Claim, on: Space | None) -> Assertion | None:
    """The record of an equation that could not be decided."""
    if not isinstance(claim, Equation):
        return None
    prior = claim.almost_surely
    sides = quote_together(claim.sides if prior is None else [*claim.sides, prior])
    return Assertion(
        name=claim.name or "",
        prior=None if prior is None else Prior(sides.pop()),
        sides=tuple(sides),
        domains=() if on is None else (Region.whole(on),),
    )
