"""Using a hypothesis once, so that what remains can be proved by a method that takes none.

The diagram in the middle is only a guess. Both equations with it are proved.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress

import attrs

from catprob.core.terms import Term
from catprob.equations.checking import Equation
from catprob.equations.wording import Remark
from catprob.errors import CatProbError
from catprob.proofs.claims import Claim, StuckError
from catprob.proofs.markov.matcher import Host, Pattern
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.rewrites import filled
from catprob.proofs.reductions.editing import term_of_net
from catprob.proofs.reductions.parts import Part, Provers, assuming, between, stated

_MOST_PLACES = 4


def _middles(claim: Claim, hypothesis: Equation, forwards: bool) -> Iterator[tuple[int, Term]]:
    """The number of a side, and what the hypothesis makes of it on the way to the other side."""
    premises = Premises(attrs.evolve(claim, hypotheses=(hypothesis,), lemmas=(), axioms=()))
    for rule, side in itertools.product(premises.rules[:1], (0, 1)):
        old, new = (rule.rhs, rule.lhs) if side == forwards else (rule.lhs, rule.rhs)
        contexts = filter(None, Pattern(old, new, {}).contexts(Host(premises.ends[side])))
        for context in itertools.islice(contexts, _MOST_PLACES):
            yield side, term_of_net(filled(context, new))


def by_one_rewrite(
    claim: Claim, hypothesis: Equation, provers: Provers, forwards: bool = True
) -> list[Part]:
    """A proof in two parts, of which one may use this further hypothesis; or `StuckError`."""
    for side, middle in _middles(claim, hypothesis, forwards):
        with suppress(StuckError, CatProbError):
            links = [between(claim, claim.lhs, middle), between(claim, middle, claim.rhs)]
            links[side] = assuming(links[side], [hypothesis])
            return [
                Part(Remark(word, stated(link.lhs, link.rhs)), "step", provers.attempt(link))
                for word, link in zip(["First", "Then"], links, strict=True)
            ]
    raise StuckError("")
