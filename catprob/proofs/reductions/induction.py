"""Induction on a size N in the count of an iteration.

The statement P(N) is: for all other sizes that meet the conditions at N, the sides are equal. The
base is P(0), and the step derives P(N + 1) from P(N). So the step may use the equation at N and at
other sizes of its choice, if the conditions at N + 1 imply the conditions there. A size in a
hypothesis or in the type of an abstract channel is not one of those other sizes. A hypothesis that
mentions N is given for one N only, and so it is not used at all.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

import attrs

from catprob.channels.abstract import abstract_boxes
from catprob.channels.channel import of_term
from catprob.channels.conditionals import Conditional
from catprob.channels.iteration import Iterated, iterate
from catprob.channels.substitution import Substitution
from catprob.core.spaces.sizes import Size, SizeCondition, SizeLike, same_size, size_names, sizes
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Term, all_leaves
from catprob.core.types.inference import sequence, structural
from catprob.equations.checking import Equation
from catprob.equations.quotes import quote
from catprob.equations.sides import unify
from catprob.equations.wording import Phrase, Remark
from catprob.errors import CatProbError
from catprob.probability.monads import Probability
from catprob.proofs import counting
from catprob.proofs.claims import Claim, StuckError, terms_of
from catprob.proofs.counting.trusted.weighing import has_weight
from catprob.proofs.markov.premises import sides_of
from catprob.proofs.reductions.iterations import (
    Iteration,
    Iterations,
    Reading,
    new_size,
)
from catprob.proofs.reductions.parts import (
    Part,
    Provers,
    Reduction,
    assuming,
    between,
    equation_of,
    stated,
)
from catprob.proofs.reductions.rewriting import by_one_rewrite

_HYPOTHESIS, _EXCHANGE = "induction hypothesis", "iterations of one step commute"
_ADDITION = "f.iterate(M + N) = f.iterate(M) @ f.iterate(N)"

_Tactic: TypeAlias = Callable[[Claim, Sequence[Equation]], list[Part]]


def _with_sides(claim: Claim, terms: Iterable[Term]) -> Claim:
    return between(claim, *unify(list(map(of_term, terms)), None)[0])


def _at(claim: Claim, values: Mapping[str, SizeLike]) -> Claim:
    """The claim at other sizes, which its hypotheses do not mention. They must not be negative."""
    conditions = [c.subs(**values) for c in claim.conditions]
    conditions += [size >= 0 for size in values.values()]
    if any(c is False for c in conditions):
        raise StuckError("No sizes meet the conditions.")
    open_ = (c for c in conditions if isinstance(c, SizeCondition))
    kept = tuple(dict.fromkeys(c for c in open_ if not counting.implies((), c)))
    terms = map(Substitution(types=values).term, claim.terms)
    return _with_sides(attrs.evolve(claim, conditions=kept), terms)


def _follows(claim: Claim, other: Claim) -> bool:
    """Whether the conditions of a claim imply those of another."""
    return all(counting.implies(claim.conditions, c) for c in other.conditions)


def _both_orders(one: Term, other: Term) -> list[Term]:
    return [sequence(one, other), sequence(other, one)]


def _opened(claim: Claim, iterations: Iterations, ones_last: bool) -> Claim:
    return _with_sides(claim, [iterations.opened(term, Reading(ones_last)) for term in claim.terms])


def _stated(claim: Claim) -> Phrase:
    conditions = [part for c in claim.conditions for part in (" and ", quote(c))]
    return [*stated(claim.lhs, claim.rhs), *([" with ", *conditions[1:]] if conditions else [])]


def _with_needs(run: Iteration, conditions: Sequence[SizeCondition]) -> list[SizeCondition]:
    """The conditions, and if they do not provide for each step, what the first and last need."""
    found = list(conditions)
    for need in counting.conditions_for([run.step], None, [*conditions, *run.bounds]):
        for index in (0, run.count - 1):
            if not counting.implies([*found, *run.bounds], need):
                at_end = need.subs(**{str(run.index): index})
                found += [at_end] if isinstance(at_end, SizeCondition) else []
    return found


def _defined(claim: Claim, name: str | None, provers: Provers) -> Claim:
    """The claim with the conditions that its boxes need, once its sides are shown to be defined.

    An abstract box is total, so each step that one stands for has to be.
    """
    iterations = Iterations(claim, name)
    opened = _opened(claim, iterations, True)
    conditions = counting.conditions_for(opened.terms, None, claim.conditions)
    for run in iterations.runs:
        needs = _with_needs(run, conditions)
        known = [c for c in needs if size_names(c.lhs - c.rhs) <= claim.variables]
        conditions = counting.conditions_for([], None, known)
    for step, bounds in ((run.step, run.bounds) for run in iterations.runs):
        dropped = sequence(step, structural("discard", step.cod))
        within = attrs.evolve(claim, conditions=(*conditions, *bounds))
        try:
            provers.proof(between(within, dropped, structural("discard", step.dom)))
        except StuckError:
            raise StuckError(f"The step {text(step)} may be undefined, or may fail.") from None
    claim = attrs.evolve(claim, conditions=conditions)
    if not any(box for term in claim.terms for box in abstract_boxes(term)):
        counting.require_defined(attrs.evolve(opened, conditions=conditions))
        leaves = (leaf for term in claim.terms for leaf in all_leaves(term))
        if not all(has_weight(leaf) or isinstance(leaf.box, Iterated) for leaf in leaves):
            counting.require_runs(claim)
    return claim


def _tied(claim: Claim) -> set[str]:
    """The names that abstract channels depend on, and the daggers that are taken to exist."""
    terms = [*claim.terms, *(term for each in claim.hypotheses for term in terms_of(each))]
    terms += [part for axiom in claim.axioms for part in axiom.fixed_parts()]
    leaves = (leaf for term in terms for leaf in all_leaves(term) if any(abstract_boxes(leaf)))
    given = (
        leaf for leaf in leaves if isinstance(leaf.box, Conditional) or not leaf.box.inner_terms()
    )
    return {name for leaf in given for name in leaf.variables}


def _iterated(term: Term) -> list[Iterated]:
    return [leaf.box for leaf in all_leaves(term) if isinstance(leaf.box, Iterated)]


def _starts(claim: Claim) -> Iterator[tuple[str, SizeLike]]:
    """Each size to induct on, with a value that it is known not to be below."""
    boxes = (box for term in claim.terms for box in _iterated(term))
    counts = [box.count for box in boxes if isinstance(box.count, Size)]
    counts.sort(key=lambda count: sum(len(v.factors) for v, _ in count.terms))
    names = (n for c in counts for v, _ in c.terms if not v.of_object for n in v.factors)
    gaps = [(c.lhs - c.rhs) * sign for c in claim.conditions for sign in (1, -1)]
    bounds = [*counts, *(gap - 1 for gap in gaps), *gaps]
    for name in (name for name in dict.fromkeys(names) if name not in _tied(claim)):
        size = sizes(name)
        starts = (size - bound for bound in bounds if name not in size_names(size - bound))
        useful = (start for start in starts if not counting.implies((), start <= 0))
        yield name, next((s for s in useful if counting.implies(claim.conditions, size >= s)), 0)


class _Induction:
    """`claim` is P(N), where N is the size that is called `name`."""

    def __init__(self, claim: Claim, name: str, provers: Provers) -> None:
        self.claim, self.name, self.provers = claim, name, provers
        self.size: Size = sizes(name)

    def base(self) -> Part:
        claim = _at(self.claim, {self.name: 0})
        remark = Remark(f"Base, {self.name} = 0", _stated(claim))
        try:
            return Part(remark, "base", self.provers.proof(claim))
        except StuckError as error:
            raise StuckError(f"{remark}\nThat was not proved. {error}") from None

    def _instances(self, goal: Claim, iterations: Iterations) -> Iterator[Claim]:
        """P(N) at those other sizes that a step may lead to, and that meet the conditions."""
        claim = self.claim
        assumed = (term.variables for each in claim.hypotheses for term in terms_of(each))
        fixed = _tied(claim).union([self.name], *assumed, *(a.variables for a in claim.axioms))
        free = sorted(counting.size_names_in(claim) - fixed)
        gains = [sign * gain for gain in iterations.gains.values() for sign in (1, -1)]
        shifts = [{name: sizes(name) + gain} for name in free for gain in gains]
        for values in [{}, *shifts]:
            with suppress(CatProbError, StuckError):
                instance = _at(claim, values)
                if _follows(goal, instance) and not any(
                    self.name in size_names(v) for v in values.values()
                ):
                    yield instance

    def _goal(self, ones_last: bool) -> tuple[Claim, list[Equation], Iterations]:
        """P(N + 1) with its iterations taken apart, and the instances of P(N) about those."""
        iterations = Iterations(self.claim, self.name)
        goal = _opened(_at(self.claim, {self.name: self.size + 1}), iterations, ones_last)
        present, assumed = {leaf.box.name for leaf in iterations.boxes.values()}, []
        for instance in list(self._instances(goal, iterations)):
            terms = _opened(instance, iterations, ones_last).terms
            if any(box.name in present for term in terms for box in abstract_boxes(term)):
                assumed.append(equation_of(terms, _HYPOTHESIS))
        return goal, assumed, iterations

    def _by_rewriting(self, goal: Claim, assumed: Sequence[Equation]) -> list[Part]:
        for hypothesis in assumed:
            with suppress(StuckError):
                return [_assumption(hypothesis), *by_one_rewrite(goal, hypothesis, self.provers)]
        raise StuckError("")

    def _at_once(
        self, goal: Claim, assumed: Sequence[Equation], more: Iterable[Equation] = ()
    ) -> list[Part]:
        found = self.provers.attempt(assuming(goal, [*assumed, *more]))
        used = assumed if _HYPOTHESIS in found.facts else ()
        return [*map(_assumption, used), Part(Remark("Then", stated(*goal.terms)), "step", found)]

    def _lemmas(self, goal: Claim, iterations: Iterations) -> Iterator[tuple[Part, Equation]]:
        """If two steps commute, then each commutes with the iterations of the other."""
        for (step, counts), (other, _) in itertools.permutations(iterations.steps.values(), 2):
            with suppress(StuckError, CatProbError):
                self.provers.attempt(_with_sides(goal, _both_orders(step, other)), reducing=False)
                for power in [iterate(step, count) for count in counts.values()]:
                    lemma = _with_sides(goal, _both_orders(power, other))
                    name = f"{bracketed(other)} commutes with {text(power)}"
                    part = Part(
                        Remark("Lemma", stated(*lemma.terms)), name, self.provers.proof(lemma)
                    )
                    yield part, equation_of(_opened(lemma, iterations, True).terms, name)

    def step(self) -> list[Part]:
        """The parts that derive P(N + 1)."""
        heading = f"Step, from {self.name} to {self.name} + 1"
        whole = _at(self.claim, {self.name: self.size + 1})
        if counting.implies(whole.conditions, False):
            return [Part(Remark(heading, ["no sizes meet the conditions"]), "step")]
        head = Part(Remark(heading, _stated(whole)), "to be shown")
        ways = [self._goal(ones_last) for ones_last in (True, False)]
        abstract = any(box for term in self.claim.terms for box in abstract_boxes(term))
        tactics: list[_Tactic] = [self._at_once, self._by_rewriting]
        for tactic, (goal, assumed, _) in itertools.product(
            tactics[:: 1 if abstract else -1], ways
        ):
            with suppress(StuckError):
                return [head, *tactic(goal, assumed)]
        goal, assumed, iterations = ways[0]
        lemmas = list(self._lemmas(goal, iterations))
        more = [equation_of(pair, _EXCHANGE) for pair in iterations.exchanges()]
        with suppress(StuckError):
            parts = self._at_once(goal, assumed, [*more, *(equation for _, equation in lemmas)])
            used = parts[-1].derivation.facts if parts[-1].derivation else ()
            return [*(part for part, _ in lemmas if part.name in used), head, *parts]
        raise StuckError(f"{head.remark}\nThat was not proved from the claim at {self.name}.")


def _assumption(hypothesis: Equation) -> Part:
    return Part(Remark("Assume", stated(*terms_of(hypothesis))), _HYPOTHESIS)


def _by_induction(claim: Claim, name: str, start: SizeLike, provers: Provers) -> Reduction:
    usable = (h for h in claim.hypotheses if not any(name in t.variables for t in terms_of(h)))
    old, parts = sizes(name), []
    size = old if same_size(start, 0) else new_size("N", claim.variables)
    axioms = tuple(axiom for axiom in claim.axioms if name not in axiom.variables)
    claim = attrs.evolve(claim, hypotheses=tuple(usable), axioms=axioms)
    if size is not old:
        written = Remark("Write", [quote(old), " as ", quote(start + size)])
        claim, parts = _at(claim, {name: start + size}), [Part(written, "change of variable")]
    # From N + 1 != 3 it never follows that N != 3, so such a condition only stands in the way.
    given = tuple(
        c
        for c in claim.conditions
        if c.relation != "!=" or str(size) not in size_names(c.lhs - c.rhs)
    )
    claim = _defined(attrs.evolve(claim, conditions=given), str(size), provers)
    added = (c.subs(**{str(size): old - start}) for c in claim.conditions if c not in given)
    needed = tuple(c for c in added if isinstance(c, SizeCondition))
    induction = _Induction(claim, str(size), provers)
    parts += [induction.base(), *induction.step()]
    own = frozenset(
        [_HYPOTHESIS, _EXCHANGE, *(p.name for p in parts if p.remark.heading == "Lemma")]
    )
    return Reduction(tuple(parts), (f"induction on {size}", _ADDITION), own, needed)


def _by_addition(claim: Claim, provers: Provers) -> Reduction:
    """Without induction: the sides are the same iterations, grouped or ordered in another way."""
    steps = [{text(box.inner) for box in _iterated(term)} for term in claim.terms]
    for ones_last in (True, False) if steps[0] == steps[1] else ():
        iterations = Iterations(claim, None)
        goal = _opened(claim, iterations, ones_last)
        exchanges = [equation_of(pair, _EXCHANGE) for pair in iterations.exchanges()]
        if not (iterations.boxes or (exchanges and ones_last)):
            break
        with suppress(StuckError):
            needed = _defined(claim, None, provers).conditions
            goal = attrs.evolve(assuming(goal, exchanges), conditions=needed)
            found = provers.attempt(goal, reducing=False)
            part = Part(Remark("Step by step", stated(*goal.terms)), "iterations add up", found)
            return Reduction((part,), (_ADDITION,), frozenset([_EXCHANGE]), needed)
    raise StuckError("")


def derive(claim: Claim, provers: Provers) -> Reduction:
    claim = between(claim, *sides_of(claim))
    monads = (leaf.monad for term in claim.terms for leaf in all_leaves(term))
    if any(isinstance(monad, Probability) and monad.signed for monad in monads):
        claim = attrs.evolve(claim, conditionals=False, axioms=())  # a box would hide the signs
    with suppress(StuckError):
        return _by_addition(claim, provers)
    reports = []
    for name, start in _starts(claim):
        try:
            return _by_induction(claim, name, start, provers)
        except StuckError as error:
            reports.append(str(error) and f"Induction on {name} got stuck. {error}")
    raise StuckError("\n".join(filter(None, reports)))
