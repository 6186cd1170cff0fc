"""`prove`: from an equation to claims, and from the provers' answers to a verdict.

Each prover is imported on first use, since loading one takes longer than a short proof.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Protocol

import attrs

from catprob.channels.abstract import abstract_boxes
from catprob.channels.channel import Channel, as_channel, of_term
from catprob.core.messages import shorten
from catprob.core.spaces.space import Space
from catprob.core.terms import Term, all_leaves
from catprob.core.types.inference import finished
from catprob.equations import wording
from catprob.equations.almost_surely import source_for
from catprob.equations.assertion import Assertion
from catprob.equations.axiom import Axiom
from catprob.equations.checking import Equation, equation_of
from catprob.equations.sides import On, Side, domains, require_typed, unify
from catprob.equations.verdict import Verdict
from catprob.errors import UndecidableError
from catprob.proofs.assumptions import Assumed, Given, read_given, require_possible
from catprob.proofs.claims import Claim, Derivation, StuckError, all_commute, monads_of
from catprob.proofs.evaluated import Evaluated
from catprob.proofs.generalising import is_size_forced, with_objects, with_sizes
from catprob.proofs.proof import Proof
from catprob.proofs.special_boxes import has_plates, is_reducible
from catprob.proofs.stating import assertion_for, refutation


class Method(Protocol):
    """What the packages `counting`, `markov` and `plates` each export."""

    def derive(self, claim: Claim, /) -> Derivation: ...
    def refute(self, claim: Claim, /) -> Verdict | None: ...


class Prover(Method, Protocol):
    """`counting` and `markov` also say how far they have looked for a counterexample."""

    def searched(self, claim: Claim, /) -> str: ...


def _counting() -> Prover:
    from catprob.proofs import counting

    return counting


def _markov() -> Prover:
    from catprob.proofs import markov

    return markov


def _plates() -> Method:
    from catprob.proofs import plates

    return plates


def prove(
    lhs: Side | Equation,
    rhs: Side | None = None,
    on: On = None,
    given: Given = (),
    almost_surely: Side | None = None,
    conditionals: bool = False,
) -> Verdict:
    """Prove or refute `lhs = rhs` for all values of its sizes, objects and abstract channels.

    The answer is a `Proof`, or a false `Verdict` whose counterexample `check` has confirmed. If
    neither is found, `UndecidableError` shows how far the search came. An `Equation` may stand in
    place of the two sides.

    `on` is a space or a list of spaces. Without it, a generic equation is proved for all sizes and
    colours. `given` takes one or a list of: conditions on sizes, equations and axioms to assume,
    and earlier proofs. `almost_surely=prior` compares only where the prior gives weight. With
    `conditionals=True` the claim is about Markov categories with conditionals.

    >>> K, L = sizes("K L")
    >>> X = objects("X")
    >>> print(prove(shg[K] @ DD, shg[K], on=M[L](X), given=K < L).headline())
    True: shg[K] @ DD = shg[K] on M[L](X), for all K, L and X with K < L
    >>> prove(shg[K] @ DD, shg[K], on=M[L](X)).counterexample.instance
    {'K': 1, 'L': 1, 'X': Fin(2)}
    """
    return equation_of(lhs, rhs).prove(on, given, almost_surely, conditionals)


def _is_abstract(terms: Sequence[Term]) -> bool:
    return any(True for term in terms for _ in abstract_boxes(term))


def _typed(
    equation: Equation, on: Space | None, assumed: Assumed
) -> tuple[list[Term], Term | None]:
    """The sides and the prior, with new names for the sizes and objects that are left open."""
    terms, _ = unify(equation.sides, on)
    taken = Claim(terms[0], terms[0], None, assumed.conditions, assumed.hypotheses).variables
    taken = taken.union(*(part.variables for part in (*terms, *equation.terms, *assumed.axioms)))
    if equation.almost_surely is None:
        terms = with_objects(terms, taken)
        require_typed(terms)
        lifts = any(map(has_plates, terms))
        if not (assumed.hypotheses or assumed.axioms) and (lifts or not _is_abstract(terms)):
            terms = with_sizes(terms, taken | terms[0].variables)
        return terms, None
    prior = finished(as_channel(equation.almost_surely).term)
    if not (prior.dom.known or terms[0].dom.known):
        (prior,) = with_objects([prior], taken)
        (prior,) = with_sizes([prior], taken | prior.variables)
    if not terms[0].dom.known or prior.dom.wires:
        source = source_for([of_term(term) for term in terms], of_term(prior))
        terms, _ = unify(equation.sides, on or finished(source.term).cod.unrestricted())
    require_typed([prior, *terms])
    return terms, prior


def _claims(equation: Equation, on: Space | None, assumed: Assumed, free: bool) -> list[Claim]:
    """One claim for each equals sign. They share their conditions and their kind of category."""
    from catprob.proofs import counting

    terms, prior = _typed(equation, on, assumed)
    for hypothesis in assumed.hypotheses:
        require_possible(hypothesis, terms[0].dom)
    conditions = counting.conditions_for(terms, prior, assumed.conditions)
    shared = prior, conditions, assumed.hypotheses, assumed.lemmas, free, all_commute(terms)
    stated: list[Equation | Axiom] = [equation, *assumed.hypotheses, *assumed.axioms]
    monads = monads_of(term for each in stated for term in each.terms)
    links = itertools.pairwise(terms)
    return [Claim(lhs, rhs, *shared, assumed.axioms, monads) for lhs, rhs in links]


def _provers(claim: Claim) -> list[tuple[Callable[[], Prover], bool]]:
    """The provers to try in turn, each with whether its counterexamples meet the hypotheses."""
    if boxes := [box for term in claim.terms for box in abstract_boxes(term)]:
        if all(box.monad is None for box in boxes):
            return [(_counting, False), (_markov, True)]  # counting knows abstract functions
        return [(_markov, True)]
    if not any(True for term in claim.terms for _ in all_leaves(term)) and claim.variables:
        return [(_markov, True)]  # mere wires carry any objects, and not just finite sets
    if claim.assumes:
        return [(_counting, False), (_markov, True)]
    if claim.lemmas:
        return [(_markov, False), (_counting, True)]
    return [(_counting, True), (_markov, False)]


def _directly(claim: Claim) -> Derivation | Verdict:
    """What the first prover derives, or the verdict of evaluation, or else `StuckError`."""
    from catprob.proofs import counting

    reports = []
    methods: list[Callable[[], Method]] = [prover for prover, _ in _provers(claim)]
    methods.insert(0 if any(map(has_plates, claim.terms)) else len(methods), _plates)
    for method in methods:
        try:
            derivation = method().derive(claim)
            if method is _markov and not _is_abstract(claim.terms):
                counting.require_defined(claim)  # an undefined side is not even equal to itself
            if not all(counting.implies(claim.conditions, c) for c in derivation.conditions):
                with suppress(StuckError):  # a lemma has brought conditions that may be needless
                    return counting.derive(claim)
            return derivation
        except StuckError as error:
            reports.append(str(error))
        if not claim.variables and method is not _plates:
            verdict = claim.equation.check()
            return Evaluated(verdict) if verdict.counterexample is None else verdict
    raise StuckError("\n".join(filter(None, reports)))


def _settle(claim: Claim, title: Callable[[], str]) -> Derivation | Verdict:
    """A derivation, or a false verdict, or else `UndecidableError`."""
    try:
        if not any(map(is_reducible, claim.terms)):
            return _directly(claim)
        from catprob.proofs import reductions

        return reductions.derive(claim, _directly)
    except StuckError as error:
        reports = [str(error)]
    if not claim.axioms and (refuted := _plates().refute(claim)) is not None:
        return refuted
    for prover, may_refute in _provers(claim):
        if may_refute:
            if (refuted := prover().refute(claim)) is not None:
                return refuted
            reports.append(prover().searched(claim))
    raise UndecidableError(
        "\n".join([f"{title()} was neither proved nor refuted.", *filter(None, reports)])
        + "\nSplit it into smaller steps with Equation(a, b, c).prove(), look further with "
        "`with catprob.limits(search=10**5): ...`, or give its names values with subs and check it"
    )


def _step(equation: Equation, chain: Sequence[Claim], place: int) -> Assertion:
    """The record of one equals sign of a chain."""
    about = assertion_for(equation, chain)
    step = (place + 1, len(chain)) if len(chain) > 1 else None
    return attrs.evolve(about, sides=about.sides[place : place + 2], step=step)


def _title(equation: Equation, chain: Sequence[Claim], place: int) -> str:
    return wording.text_of(wording.statement(_step(equation, chain, place)))


def prove_equation(equation: Equation, on: On, given: Given, conditionals: bool) -> Verdict:
    """`prove` for each equals sign of a chain, on each domain."""
    from catprob.proofs import counting
    from catprob.proofs.completing import completed

    assumed = read_given(given, bool(conditionals))
    chains = [_claims(equation, space, assumed, bool(conditionals)) for space in domains(on)]
    if equation.independence is not None and len(chains) == 1:
        from catprob.proofs import markov

        (claim,) = chains[0]
        if (separation := markov.separated(equation.independence, claim)) is not None:
            return Proof.derived(equation, [claim], [separation])
    claims, derivations, doubts = [], [], []
    for chain in chains:
        for place, claim in enumerate(chain):
            try:
                answer = _settle(claim, functools.partial(_title, equation, chain, place))
            except UndecidableError as error:
                doubts.append(error)  # a later step may still be false
                continue
            if isinstance(answer, Verdict):
                return completed(refutation(answer, _step(equation, chain, place)), chain)
            needed = tuple(dict.fromkeys([*claim.conditions, *answer.conditions]))
            claims.append(attrs.evolve(claim, conditions=needed))
            derivations.append(answer)
    if doubts:
        raise doubts[0]
    proof = Proof.derived(equation, claims, derivations)
    counting.conditions_for([], None, proof.conditions)  # the steps must have some sizes in common
    return proof


def prove_generic(lhs: Side, rhs: Side) -> Verdict:
    """`==` for generic sides. A bare True cannot tell of a size that nobody asked for."""
    verdict = prove(lhs, rhs)
    if verdict.counterexample is None and is_size_forced([lhs, rhs]):
        raise UndecidableError(
            f"{verdict.claim} holds on {shorten(verdict.covered[0])}, but at other sizes its sides "
            "have different types: fix the domain of one side with .on(...), or use prove"
        )
    return verdict


def prove_independence(
    channel: Channel, left: Sequence[int], right: Sequence[int], given: Sequence[int] = ()
) -> Verdict:
    """`is_independent` for a typed channel with symbolic parts."""
    from catprob.proofs import markov

    if not all(box.total for box in abstract_boxes(channel.term)):
        raise UndecidableError(
            f"{shorten(str(channel))} may fail, so independence cannot be read off its diagram: "
            "prove Equation.independent of it, which speaks of the outputs given success"
        )
    try:
        return markov.independence(channel, left, right, given)
    except UndecidableError:
        if _is_abstract([channel.term]):
            raise
    return Equation.independent(channel, left, right, given).prove()
