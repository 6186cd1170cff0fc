"""Mixtures with constant weights, by linearity.

A diagram is linear in each of its boxes. So each side is a weighted sum of diagrams without
mixtures, and the sides are equal if equal diagrams have the same total weight in both. A mixture
whose output is copied is one box, and is chosen once. One inside a lift or a dagger stays whole.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import attrs

from catprob import _above, _limits
from catprob.algebra.ratio import Weight
from catprob.algebra.weight_text import weight_text
from catprob.channels.abstract import AnyMarkov
from catprob.channels.channel import of_term
from catprob.channels.mixtures import Mixture
from catprob.core.spelling import is_infix
from catprob.core.terms import Graph, Leaf, Term, all_leaves, bottom_up
from catprob.equations.quotes import Quote, quote_together
from catprob.equations.wording import Phrase, Remark
from catprob.probability.monads import Probability
from catprob.probability.subdistribution import Subdistribution
from catprob.proofs.claims import Claim, Derivation, StuckError, terms_of
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.premises import sides_of
from catprob.proofs.reductions.editing import may_open, with_parts
from catprob.proofs.reductions.parts import Part, Provers, Reduction, between, stated
from catprob.proofs.reductions.rewriting import by_one_rewrite
from catprob.proofs.special_boxes import is_mixture

_LINEARITY = "a diagram is linear in each of its boxes"
_OPEN, _CLOSE, _PLUS = (Quote[None](sign, None, sign) for sign in ("(", ")", " + "))
_STEPS_A_SUMMAND, _STEPS_A_COMPARISON, _SUMMANDS_SHOWN = 20, 250, 12


class Summand(NamedTuple):
    weight: Weight
    term: Term


def _require_few(count: int) -> None:
    if count > (most := _limits.current().search // _STEPS_A_SUMMAND):
        raise StuckError(f"Mixtures are multiplied out to {most} terms within limits(search=...).")


def _of_leaf(leaf: Leaf) -> list[Summand]:
    box = leaf.box
    if isinstance(box, Mixture):
        parts = zip(box.weights, box.inner_at(leaf.dom, leaf.cod), strict=True)
        return [Summand(w * v, term) for w, part in parts if w for v, term in summands(part)]
    composite = box.unfolded(leaf.dom, leaf.cod) if any(map(is_mixture, all_leaves(leaf))) else None
    return [Summand(1, leaf)] if composite is None else summands(composite)


def summands(root: Term) -> list[Summand]:
    """The term as a weighted sum, with one choice for each place at which a mixture stands."""
    done: dict[int, list[Summand]] = {}
    for term in bottom_up(root, may_open):
        found = [Summand(1, term)]
        if isinstance(term, Leaf):
            found = _of_leaf(term)
        elif isinstance(term, Graph) and may_open(term):
            options = [done[id(step.term)] for step in term.steps]
            _require_few(math.prod(map(len, options)))
            found = [
                Summand(math.prod(w for w, _ in choice), with_parts(term, [t for _, t in choice]))
                for choice in itertools.product(*options)
            ]
        done[id(term)] = found
    return done[id(root)]


def _collected(pairs: Iterable[Summand]) -> list[Summand]:
    totals: dict[Term, Weight] = {}
    for weight, term in pairs:
        totals[term] = totals.get(term, 0) + weight
    return [Summand(weight, term) for term, weight in totals.items() if weight]


def _factor(weight: Weight) -> Quote[None]:
    """A weight as it stands before a term."""
    text = weight_text(weight)
    left, right = ("(", ")") if " " in text or "-" in text else ("", "")
    return Quote(
        f"{left}{text}{right} ", None, lambda: rf"{left}{_above.latex.to_latex(weight)}{right}\,"
    )


def _written(total: Sequence[Summand]) -> Phrase:
    shown, phrase = total[:_SUMMANDS_SHOWN], list[Phrase]()
    for (weight, term), name in zip(
        shown, quote_together([of_term(t) for _, t in shown]), strict=True
    ):
        number = _factor(weight)
        scaled: Phrase = [number, _OPEN, name, _CLOSE] if is_infix(term) else [number, name]
        phrase += [[_PLUS], [name] if weight == 1 else scaled]
    rest = [f" + {len(total) - _SUMMANDS_SHOWN} more"] * (len(total) > _SUMMANDS_SHOWN)
    return [*itertools.chain(*phrase[1:]), *rest] or ["0"]


def _joined(
    claim: Claim, gap: Sequence[Summand], provers: Provers
) -> Iterator[tuple[Term, Term, Derivation]]:
    """Pairs of equal terms by which a weighted sum is 0, or else `StuckError`."""
    left, tries = list(gap), _limits.current().search // _STEPS_A_COMPARISON
    while left:
        weight, last = left.pop()
        for other in list(left):
            if not weight or (tries := tries - 1) < 0:
                break
            with suppress(StuckError):
                yield other.term, last, provers.attempt(between(claim, other.term, last))
                weight += other.weight
                left.remove(other)
        if weight:
            raise StuckError(str(Remark("By linearity the sides differ by", _written(gap))))


def _by_linearity(claim: Claim, provers: Provers) -> Reduction:
    sides = claim.terms
    monads = (leaf.monad for side in sides for leaf in all_leaves(side))
    if not all(isinstance(m, Probability | Subdistribution | AnyMarkov | None) for m in monads):
        raise StuckError("")
    sums = [summands(side) for side in sides]
    if all(total[0].term is side for total, side in zip(sums, sides, strict=True)):
        raise StuckError("")
    terms = [term for total in sums for _, term in total]
    nets = Signature(claim.conditions, claim.commutes).nets(terms)
    firsts = dict(zip(reversed(nets), reversed(terms), strict=True))
    like = {term: firsts[net] for term, net in zip(terms, nets, strict=True)}
    left, right = (_collected(Summand(w, like[term]) for w, term in total) for total in sums)
    equal = list(_joined(claim, _collected([*left, *(Summand(-w, t) for w, t in right)]), provers))
    for term in firsts.values():  # a term that cancels must still be defined
        provers.proof(between(claim, term, term))
    parts = [
        Part(Remark(heading, _written(total)), "linearity")
        for heading, total in zip(["Left side", "Right side"], sums, strict=True)
    ]
    parts += [Part(Remark("Equal terms", stated(a, b)), "equal terms", why) for a, b, why in equal]
    like = {one: other for one, other, _ in equal}
    whole = Remark("Both sides", _written(_collected(Summand(w, like.get(t, t)) for w, t in left)))
    return Reduction((*parts, Part(whole, "collecting equal terms")), (_LINEARITY,))


def derive(claim: Claim, provers: Provers) -> Reduction:
    """By linearity, if need be after one use of a hypothesis that has a mixture."""
    claim = between(claim, *sides_of(claim))
    try:
        return _by_linearity(claim, provers)
    except StuckError:
        for each, forwards in itertools.product(claim.hypotheses, (True, False)):
            if any(is_mixture(leaf) for term in terms_of(each) for leaf in all_leaves(term)):
                rest = tuple(other for other in claim.hypotheses if other is not each)
                with suppress(StuckError):
                    smaller = attrs.evolve(claim, hypotheses=rest)
                    return Reduction(tuple(by_one_rewrite(smaller, each, provers, forwards)), ())
        raise
