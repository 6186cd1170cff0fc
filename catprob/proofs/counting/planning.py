"""The prover's entry points: find a proof and have it checked, or find a counterexample."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from catprob import _limits
from catprob.algebra.declared.formulas import Formula
from catprob.algebra.declared.linear_forms import Linear, RefusedError, order
from catprob.channels.abstract import AbstractBox, abstract_boxes
from catprob.channels.channel import of_term
from catprob.core.terms import Term, all_leaves
from catprob.core.wiring import flatten
from catprob.equations.almost_surely import weighed
from catprob.equations.sides import unify
from catprob.equations.verdict import Verdict
from catprob.errors import SpaceError, UndefinedError
from catprob.proofs.claims import Claim, Derivation, StuckError
from catprob.proofs.counting.calculation import Page, written_out
from catprob.proofs.counting.instances_to_try import Findings, look, report
from catprob.proofs.counting.size_conditions import are_colours, conditions_for, sizes_of
from catprob.proofs.counting.spot_checks import spot_check
from catprob.proofs.counting.summing import ExhaustedError, SearchBudget, SumSearch
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.drafts import DoubtfulError
from catprob.proofs.counting.trusted.functions import shown_onto
from catprob.proofs.counting.trusted.replay import Plan, Split, Strategy, replayed
from catprob.proofs.counting.trusted.rules import SumRule
from catprob.proofs.counting.trusted.slots import declared_by_user
from catprob.proofs.counting.trusted.weighing import Weigher, has_weight

_NESTED_CASES, _STEPS_FOR_A_BOX = 5, 100
_STEPS_OF_A_GLANCE = 600
"""What is spent on the smallest instances before the search for a proof grows long."""

_boundaries: WeakKeyDictionary[Claim, list[Linear]] = WeakKeyDictionary()
"""For each claim on which `derive` got stuck, the sizes whose signs mattered to it."""
_findings: WeakKeyDictionary[Claim, Findings] = WeakKeyDictionary()


def _terms(claim: Claim) -> Sequence[Term]:
    """Two terms that are equal everywhere exactly if the claim holds."""
    if claim.prior is None:
        return claim.lhs, claim.rhs
    try:
        return unify(weighed(claim.equation.sides, of_term(claim.prior)), None)[0]
    except SpaceError:
        raise StuckError("The prior lists other colours than the sides read.") from None


class _Strategist:
    """Looks for a strategy, and splits cases where a rule waits for the sign of a size."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.terms = claim, _terms(claim)
        self.budget = SearchBudget(_limits.current().search, self._plainly_false)
        self.boundaries = _boundaries[claim] = []
        self.stuck_at = ""
        shown = map(shown_onto, claim.hypotheses if _abstract(claim) else ())
        self.onto = [box for box in shown if box is not None]

    def weigher(self, search: SumSearch, marginals: list[Sequence[SumRule]]) -> Weigher:
        def simplify(formula: Formula) -> Sequence[SumRule]:
            found = search.simplest(formula)
            marginals.append(found.rules if found.formula else ())
            return marginals[-1]

        return Weigher(search.sizes, simplify, self.onto)

    def strategy(self, sizes: Sizes, depth: int = 0) -> Strategy:
        search, marginals = SumSearch(sizes, self.budget), list[Sequence[SumRule]]()
        weigher, sides = self.weigher(search, marginals), list[Formula]()
        try:
            sides = weigher.sides(*self.terms)
            if weigher.slots.obstacle:
                raise RefusedError(weigher.slots.obstacle)
            if moves := search.meet(*sides):
                return Plan(marginals, *moves)
        except RefusedError as error:
            self.stuck_at = self.stuck_at or f"The sides cannot be weighed, because {error}."
        except ExhaustedError:
            self._note_ends(weigher, search.furthest)
            raise
        self._note_ends(weigher, search.furthest)
        wishes = sorted(search.wishes, key=lambda size: (search.wishes[size], order(size)))
        wishes += _narrow_ranges(sizes, sides)
        self.boundaries += wishes[:2]
        if not wishes or depth == _NESTED_CASES:
            raise StuckError(self.stuck_at)
        below = self.strategy(sizes.assuming(-wishes[0] - 1), depth + 1)
        return Split(wishes[0], self.strategy(sizes.assuming(wishes[0]), depth + 1), below)

    def _plainly_false(self) -> bool:
        if self.claim.assumes or not self.claim.variables:
            return False
        found = look(self.claim, min(_STEPS_OF_A_GLANCE, _limits.current().search))
        return found.refuted is not None

    def _note_ends(self, weigher: Weigher, formulas: Sequence[Formula]) -> None:
        if self.stuck_at or not formulas:
            return
        page = Page(weigher, self.claim.variables)
        left, right = (page.formula([formula]).text for formula in formulas)
        scene = page.scene(["summing the weights got this far"], weigher.inputs + weigher.outputs)
        self.stuck_at = f"{scene.text}\n  left:  {left}\n  right: {right}"


def _narrow_ranges(sizes: Sizes, formulas: Sequence[Formula]) -> list[Linear]:
    """Splits on the sizes of urns that have at most two balls, since rules know more of those."""
    urns = sorted({form.size for formula in formulas for form in formula.support}, key=order)
    small = (size - k for size in urns if size.terms and sizes.holds(-size + 2) for k in (1, 2))
    return [size for size in small if not sizes.holds(size) and not sizes.holds(-size - 1)]


def _abstract(claim: Claim) -> list[AbstractBox]:
    return [box for term in claim.terms for box in abstract_boxes(term)]


def _require_worth_weighing(claim: Claim) -> None:
    allowed = _limits.current().search // _STEPS_FOR_A_BOX
    if sum(len(flatten(term).nodes) for term in claim.terms) > max(allowed, 20):
        raise StuckError(f"Only {max(allowed, 20)} boxes are weighed within limits(search=...).")
    leaves = [leaf for term in claim.terms for leaf in all_leaves(term)]
    if boxes := _abstract(claim):
        functions = all(box.monad is None for box in boxes)
        if not (functions and any(map(has_weight, leaves))) or any(map(declared_by_user, leaves)):
            raise StuckError("")
    if not claim.variables and not all(map(has_weight, leaves)):
        raise StuckError("A box declares no weight, and evaluation can settle the claim.")


def derive(claim: Claim) -> Derivation:
    """A checked calculation that proves the claim, or `StuckError`.

    All that it takes from the hypotheses is which functions are onto.
    """
    _require_worth_weighing(claim)
    sizes, planner = sizes_of(claim), _Strategist(claim)
    try:
        strategy = planner.strategy(sizes)
    except ExhaustedError:
        limit = f"The search for a proof stopped at limits(search={_limits.current().search})."
        raise StuckError("\n".join(filter(None, [planner.stuck_at, limit]))) from None
    lhs, rhs = planner.terms
    try:
        cases = list(replayed(lhs, rhs, sizes, strategy, planner.onto))
    except RefusedError as error:
        raise StuckError(f"The proof that was found did not pass its check: {error}.") from error
    weigher = cases[0].weigher
    if _abstract(claim) and (weigher.opaque or not are_colours(claim, weigher.slots.known)):
        raise StuckError("")  # no instance could be run, or an object may be infinite
    _require_small_instances_run(claim, weigher)
    conditions = conditions_for([claim.lhs, claim.rhs], claim.prior, claim.conditions)
    trusted = [f"the declared weight of {name}" for name in spot_check(claim)]
    trusted += [f"{box.name} is onto, since it has a right inverse" for box in planner.onto]
    return written_out(cases, (lhs, rhs), claim.variables, conditions, trusted)


def require_defined(claim: Claim) -> None:
    """Raise `StuckError` unless both sides are defined at all sizes that meet the conditions.

    A box that declares no weight is taken to be a channel of its type, if small instances run.
    """
    sizes, planner = sizes_of(claim), _Strategist(claim)
    weigher = planner.weigher(SumSearch(sizes, planner.budget), [])
    try:
        weigher.products(*planner.terms)
    except (RefusedError, ExhaustedError) as error:
        reason = f", because {error}" if isinstance(error, DoubtfulError) else ""
        raise StuckError(f"The sides could not be shown to be defined{reason}.") from None
    _require_small_instances_run(claim, weigher)


def _require_small_instances_run(claim: Claim, weigher: Weigher) -> None:
    if weigher.slots.obstacle or weigher.opaque:
        require_runs(claim)


def require_runs(claim: Claim) -> None:
    """Raise `StuckError` if a side is undefined at one of the smallest instances."""
    if found := look(claim, _STEPS_OF_A_GLANCE).undefined:
        raise StuckError(f"A side is undefined {found}.")


def refute(claim: Claim) -> Verdict | None:
    """The smallest counterexample that is found, confirmed by `check`."""
    boundaries = list(dict.fromkeys(_boundaries.get(claim, [])))[:3]
    regions = [side for size in boundaries for side in (size, -size - 1)]
    found = _findings[claim] = look(claim, _limits.current().search, regions)
    if found.undefined:
        raise UndefinedError(
            f"{claim} has no answer, because a side is undefined {found.undefined}. Narrow the "
            "claim with on=, given= or almost_surely="
        )
    return found.refuted


def searched(claim: Claim) -> str:
    """How far `refute` looked for a counterexample."""
    return report(_findings[claim]) if claim in _findings else ""
