"""Reading `given=`: conditions on sizes, hypotheses, lemmas and axioms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from catprob.channels.conditionals import Conditional
from catprob.core.messages import brief, shorten
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term
from catprob.core.wiring import flatten
from catprob.equations.axiom import Axiom
from catprob.equations.checking import Equation, is_symbolic
from catprob.equations.verdict import Verdict
from catprob.errors import DomainError, SpaceError, TooLargeError, UndecidableError
from catprob.proofs.claims import terms_of
from catprob.proofs.proof import Proof

Assumption: TypeAlias = SizeCondition | bool | Equation | Verdict | Axiom
Given: TypeAlias = Assumption | Iterable[Assumption] | None


class Assumed(NamedTuple):
    conditions: tuple[SizeCondition, ...]
    hypotheses: tuple[Equation, ...]
    lemmas: tuple[Proof, ...]
    axioms: tuple[Axiom, ...]


def _leaf_key(leaf: Leaf) -> Hashable:
    box = leaf.box
    if isinstance(box, Conditional):
        return tuple(box.given), tuple(box.rest), _term_key(box.joint)
    return leaf.key


def _term_key(term: Term) -> Hashable:
    wiring = flatten(term)
    nodes = tuple((_leaf_key(node.term), node.ins) for node in wiring.nodes)
    return wiring.dom.fingerprint, nodes, wiring.outputs


def _equation_key(equation: Equation) -> Hashable:
    """Equations with one key say the same, though they were written or unpickled apart."""
    keys, count = list(map(_term_key, terms_of(equation))), len(equation.sides)
    return frozenset(keys[:count]), tuple(keys[count:])


def _require_usable(lemma: Proof, hypotheses: Iterable[Equation], conditionals: bool) -> None:
    """The hypotheses of a lemma about abstract channels are proved wherever it is used."""
    fixed = () if lemma.about.channels else lemma.hypotheses
    known = set(map(_equation_key, hypotheses)) if fixed else set()
    for needed in fixed:
        if _equation_key(needed) not in known:
            raise DomainError(
                f"the lemma {lemma.claim} rests on the hypothesis {shorten(str(needed), 300)}, "
                "which is not given here: add it to given="
            )
    if not conditionals and any(claim.conditionals for claim in lemma.claims):
        raise DomainError(
            f"the lemma {lemma.claim} was proved for categories with conditionals: pass "
            "conditionals=True here too"
        )


def require_possible(hypothesis: Equation, dom: Space) -> None:
    """A hypothesis without symbols is simply true or false, and a false one proves anything.

    If it is generic, it is read at `dom`, which is the domain of the claim.
    """
    if is_symbolic([*hypothesis.sides, hypothesis.almost_surely]):
        return
    for on in [None] + [dom] * (not dom.variables):
        with suppress(UndecidableError, TooLargeError, SpaceError):
            if hypothesis.check(on).counterexample is None:
                return
            where = "" if on is None else f" on {shorten(repr(on))}"
            raise DomainError(
                f"the hypothesis {shorten(str(hypothesis), 300)} is false{where}, so nothing "
                "would be proved: correct it, or leave it out"
            )


def read_given(given: Given, conditionals: bool) -> Assumed:
    """Sort the assumptions by kind, and refuse those that cannot be used."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    items = [] if given is None else list(given) if several else [given]  # type: ignore[arg-type]
    for item in items:
        if item is False:
            raise DomainError(
                "a condition in given= is False, so no sizes meet it and nothing would be proved: "
                "correct it. To assume an equation write Equation(f, g), and not f == g"
            )
        if isinstance(item, Verdict) and not isinstance(item, Proof):
            true = item.counterexample is None
            raise DomainError(
                f"{item.claim} cannot be a lemma, since it "
                + ("was checked and not proved: use prove" if true else "is false: leave it out")
            )
        if item is not True and not isinstance(item, SizeCondition | Equation | Proof | Axiom):
            raise SpaceError(
                f"given= cannot take {brief(item)}: pass a condition such as K <= L, an Equation, "
                "an axiom, a Proof, or a list of them. The sizes in a condition come from "
                'sizes("K L"), and some axioms are made by a call, as in full_support(p)'
            )
    assumed = Assumed(
        tuple(dict.fromkeys(item for item in items if isinstance(item, SizeCondition))),
        tuple(item for item in items if isinstance(item, Equation)),
        tuple(item for item in items if isinstance(item, Proof)),
        tuple(dict.fromkeys(item for item in items if isinstance(item, Axiom))),
    )
    for lemma in assumed.lemmas:
        _require_usable(lemma, assumed.hypotheses, conditionals)
    return assumed
