"""`derive`: the order in which the provers and the reductions get a claim."""

from __future__ import annotations

from contextlib import suppress

from catprob import _limits
from catprob.core.terms import all_leaves
from catprob.equations.verdict import Verdict
from catprob.errors import CatProbError
from catprob.proofs.claims import Claim, Derivation, StuckError
from catprob.proofs.reductions import induction, mixtures, two_colours
from catprob.proofs.reductions.parts import Direct, Provers
from catprob.proofs.special_boxes import is_for_two_colours, is_mixture, is_symbolic_iteration

_REDUCTIONS = [
    (is_for_two_colours, two_colours.derive),
    (is_mixture, mixtures.derive),
    (is_symbolic_iteration, induction.derive),
]
"""Which boxes each reduction is about, and the reduction. `is_reducible` lists the same tests."""
_DEEPEST = 3
"""How many reductions may stand inside each other."""
_STEPS_OF_A_FIRST_TRY = 250


def derive(claim: Claim, direct: Direct, depth: int = 0) -> Derivation | Verdict:
    """What `direct` answers, unless that gets stuck and a reduction leads to a proof."""
    leaves = [leaf for term in claim.terms for leaf in all_leaves(term)]
    fitting = [reduce for is_about, reduce in _REDUCTIONS if any(map(is_about, leaves))]
    if not (fitting and claim.variables) or depth == _DEEPEST:
        return direct(claim)
    steps = min(_STEPS_OF_A_FIRST_TRY, _limits.current().search)
    with suppress(StuckError), _limits.limits(search=steps):
        return direct(claim)
    provers, reports = Provers(direct, lambda part: derive(part, direct, depth + 1)), []
    for reduce in fitting:
        try:
            return reduce(claim, provers)
        except StuckError as error:
            reports.append(str(error))
        except CatProbError as error:  # such as a smaller claim whose sides have different types
            reports.append(f"The claim could not be reduced to smaller ones: {error}.")
    try:
        return direct(claim)
    except StuckError as error:
        raise StuckError("\n".join(filter(None, [str(error), *reports]))) from None
