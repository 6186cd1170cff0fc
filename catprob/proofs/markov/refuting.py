"""`refute`: a counter-model for a claim, confirmed by `check`."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import attrs

from catprob import _limits
from catprob.channels.channel import Channel, as_channel, of_term
from catprob.channels.substitution import Substitution
from catprob.equations.checking import Equation
from catprob.equations.verdict import Verdict
from catprob.errors import CatProbError
from catprob.probability.monads import D, G, S
from catprob.probability.subdistribution import Subdistribution
from catprob.proofs.claims import Claim
from catprob.proofs.markov.models import ModelSearch, Proposal
from catprob.proofs.markov.names import Names
from catprob.proofs.markov.premises import sides_of, unfolded
from catprob.states.dist import Dist

_QUICK_LOOK = 150
_MOST_INPUTS = 4096

Confirm: TypeAlias = Callable[[Proposal], Verdict | None]


def _first_confirmed(proposals: Iterable[Proposal], confirm: Confirm) -> Verdict | None:
    for proposal in proposals:
        with suppress(CatProbError):
            verdict = confirm(proposal)
            if verdict is not None and verdict.counterexample is not None:
                found = attrs.evolve(verdict.counterexample, instance=proposal.values)
                return attrs.evolve(verdict, counterexample=found)
    return None


def confirmed(search: ModelSearch, budget: float, signed: bool, confirm: Confirm) -> Verdict | None:
    """A false verdict that a proposal gets, with its values as the instance, made smaller."""
    best = verdict = _first_confirmed(search.proposals(budget, signed), confirm)
    share = min(_QUICK_LOOK, _limits.current().search / 20)
    while verdict is not None and verdict.counterexample and len(search.names.leaves) < 200:
        best, nearby = verdict, search.smaller(dict(verdict.counterexample.instance))
        tries = (_first_confirmed(other.proposals(share, signed), confirm) for other in nearby)
        verdict = next((found for found in tries if found is not None), None)
    return best


def _is_met(hypothesis: Equation) -> bool:
    """An equation on an empty set holds, though `check` has nothing to check there."""
    dom = as_channel(hypothesis.sides[0]).dom
    if dom.finite and not dom.size:
        return True
    verdict = hypothesis.check()
    return verdict.counterexample is None and not verdict.assumptions


class _Refuter:
    """The search for one claim. It holds no reference to the claim, which is its key."""

    def __init__(self, claim: Claim) -> None:
        self.sides, self.equation = sides_of(claim), claim.equation
        assumed = [unfolded(equation, claim.lhs.dom) for equation in claim.hypotheses]
        self.hypotheses = [Equation(*map(of_term, terms)) for terms in assumed]
        self.axioms, self.monads = claim.axioms, claim.monads
        fixed = [part for axiom in claim.axioms for part in axiom.fixed_parts()]
        names = Names([*self.sides, *itertools.chain(*assumed), *fixed], claim.conditions)
        self.search = ModelSearch(names, self.sides, assumed, claim.conditions)
        random = any(box.monad is not None for box in names.boxes.values())
        weighted = self.search.monad.common_with(S) is not None
        any_signs = all(axiom.in_any_monad for axiom in claim.axioms)
        self.signed = random and weighted and any_signs and not claim.conditionals
        self.is_possible = all(axiom.is_testable for axiom in claim.axioms)
        self.found: dict[bool, Verdict | None] = {False: None, True: None}

    def look(self, steps: float, signed: bool) -> Verdict | None:
        """Go on for so many steps, unless a counter-model of this sort is known."""
        if self.is_possible and self.found[signed] is None and (self.signed or not signed):
            budget = self.search.spent + steps
            self.found[signed] = confirmed(self.search, budget, signed, self._confirm)
        return self.found[signed]

    def solve(self, steps: float, signed: bool) -> Verdict | None:
        return _first_confirmed(self.search.solutions(steps, signed), self._confirm)

    def _meets_axioms(self, values: Mapping[str, Any]) -> bool:
        channels = (value for value in values.values() if isinstance(value, Channel))
        monads = [self.search.monad, *self.monads, *(channel.monad for channel in channels)]
        unsigned = all(monad.common_with(D) in (D, G, Subdistribution()) for monad in monads)
        return all(axiom.is_met(values, unsigned) for axiom in self.axioms)

    def _confirm(self, proposal: Proposal) -> Verdict | None:
        values, args = proposal
        if not self._meets_axioms(values):
            return None
        for hypothesis in self.hypotheses:
            if not _is_met(hypothesis.subs(values)):
                return None
        dom = Substitution(types=values).space(self.sides[0].dom)
        if args is None or (dom.size <= _MOST_INPUTS if dom.finite else dom.continuous):
            return self.equation.subs(values).check()
        equation = Equation(*map(of_term, self.sides)).subs(values)
        return equation.check(almost_surely=Dist({dom.pack(args): 1}, over=dom))


_refuters: WeakKeyDictionary[Claim, _Refuter] = WeakKeyDictionary()


def _refuter(claim: Claim) -> _Refuter:
    if claim not in _refuters:
        _refuters[claim] = _Refuter(claim)
    return _refuters[claim]


def refute_quickly(claim: Claim, signed: bool) -> bool:
    """Whether a short look finds a counter-model. `refute` goes on from there."""
    steps = min(_QUICK_LOOK * (4 if signed else 1), _limits.current().search / 8)
    return _refuter(claim).look(steps, signed) is not None


def refute(claim: Claim) -> Verdict | None:
    """A false verdict whose instance meets the hypotheses: stochastic if one is found so."""
    refuter, budget = _refuter(claim), _limits.current().search
    for signed in (False, True) if refuter.signed else (False,):
        found = refuter.look(budget * (0.4 if refuter.signed else 0.8), signed)
        if found is None:
            found = refuter.solve(budget / 10, signed)
        if found is not None:
            return found
    return None


def searched(claim: Claim) -> str:
    """How far `refute` has looked."""
    refuter = _refuter(claim)
    search = refuter.search
    if not refuter.is_possible:
        return "No counterexample was looked for, since none could be tested against the axioms."
    if not search.worlds:
        return "No counterexample was looked for, since no small matrices fit the types."
    values = [value for world in search.worlds for value in world.types.values()]
    sets = [value.size for value in values if not isinstance(value, int)]
    numbers = [value for value in values if isinstance(value, int)]
    what = "stochastic and signed matrices" if refuter.signed else "stochastic matrices"
    what = "sub" * (not all(box.total for box in search.names.boxes.values())) + what
    return (
        f"No counterexample was found in {search.tried:,} trials"
        + f" with {what}" * bool(search.names.boxes)
        + (f", on sets of up to {max(sets)} elements" if sets else "")
        + (f", at sizes up to {max(numbers)}" if numbers else "")
        + "."
    )
