"""`Proof`: a true verdict with its derivation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from textwrap import indent
from typing import Self

import attrs

from catprob import _above
from catprob.channels.abstract import AbstractBox
from catprob.channels.channel import of_term
from catprob.channels.function_box import CustomBox
from catprob.core.box import Box
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.terms import Leaf, all_leaves
from catprob.equations import wording
from catprob.equations.assertion import Assertion
from catprob.equations.axiom import Axiom
from catprob.equations.checking import Equation
from catprob.equations.quotes import Quote, quote, quote_together
from catprob.equations.sides import Side
from catprob.equations.verdict import Verdict
from catprob.equations.wording import Remark
from catprob.proofs.claims import Claim, Derivation, ProofStep
from catprob.proofs.evaluated import Evaluated
from catprob.proofs.stating import assertion_for, recovered


def _doubtful(claim: Claim, derivation: Derivation) -> list[Leaf]:
    """The boxes of a claim that its proof did not show to be defined.

    Counting shows that of all boxes but a user's own functions. So does every other method, if
    there are no abstract boxes.
    """
    boxes = [leaf.box for term in claim.terms for leaf in all_leaves(term)]
    shown = derivation.shows_defined or not any(isinstance(box, AbstractBox) for box in boxes)

    def is_open(box: Box) -> bool:
        return isinstance(box, CustomBox) if shown else not isinstance(box, AbstractBox)

    if isinstance(derivation, Evaluated) or not any(map(is_open, boxes)):
        return []
    from catprob.proofs.markov.premises import partial_boxes

    return [leaf for leaf in partial_boxes(claim) if is_open(leaf.box)]


def _partial(claims: Sequence[Claim], derivations: Sequence[Derivation]) -> tuple[Quote[Side], ...]:
    """The boxes that may be undefined, so that the proof holds only where they have values."""
    leaves = (leaf for found in map(_doubtful, claims, derivations) for leaf in found)
    return tuple(quote_together(list({str(box): box for box in map(of_term, leaves)}.values())))


@attrs.frozen(repr=False, slots=False)
class Proof(Verdict):
    """A true `Verdict` that holds for all values of its sizes, objects and abstract channels.

    It holds where its `conditions`, `hypotheses` and `axioms` do. In `given=` it is a lemma.

    >>> K, L = sizes("K L")
    >>> proof = prove(shg[K], hg[K], on=M[L](objects("X")))
    >>> isinstance(proof, Proof), proof.conditions
    (True, (K <= L,))
    """

    claims: tuple[Claim, ...] = attrs.field(default=(), eq=False)
    derivations: tuple[Derivation, ...] = attrs.field(default=(), eq=False)
    conditions: tuple[SizeCondition, ...] = ()

    @staticmethod
    def derived(
        equation: Equation, claims: Sequence[Claim], derivations: Sequence[Derivation]
    ) -> Proof:
        """For the library's own modules: the proof of an equation from those of its claims."""
        checks = [part.verdict for part in derivations if isinstance(part, Evaluated)]
        assumptions = tuple(dict.fromkeys(e for part in derivations for e in part.assumptions))
        about, partial = assertion_for(equation, claims), _partial(claims, derivations)
        return attrs.evolve(
            Proof.of(
                attrs.evolve(about, assumptions=assumptions, partial=partial),
                len(claims) - len(checks) + sum(verdict.cases for verdict in checks),
            ),
            claims=tuple(claims),
            derivations=tuple(derivations),
            conditions=tuple(dict.fromkeys(c for claim in claims for c in claim.conditions)),
        )

    def after(self, earlier: Verdict) -> Self:
        """For the library's own modules: this proof, with a true verdict on other domains."""
        if not isinstance(earlier, Proof):
            return super().after(earlier)
        return attrs.evolve(
            super().after(earlier),
            claims=earlier.claims + self.claims,
            derivations=earlier.derivations + self.derivations,
            conditions=tuple(dict.fromkeys(earlier.conditions + self.conditions)),
        )

    def _recovered(self) -> Assertion:
        about = recovered(self.claim, self.claims) if self.claims else super()._recovered()
        partial = _partial(self.claims, self.derivations)
        return attrs.evolve(about, conditions=tuple(map(quote, self.conditions)), partial=partial)

    @property
    def steps(self) -> tuple[ProofStep, ...]:
        """The lines of the derivation. Each prints as an expression, and names its `rule`."""
        return tuple(step for derivation in self.derivations for step in derivation.steps)

    @property
    def facts(self) -> tuple[str, ...]:
        """The hypotheses, lemmas and cited facts that the derivation uses."""
        return tuple(dict.fromkeys(fact for part in self.derivations for fact in part.facts))

    @property
    def hypotheses(self) -> tuple[Equation, ...]:
        """The equations that were assumed."""
        return self.claims[0].hypotheses if self.claims else ()

    @property
    def axioms(self) -> tuple[Axiom, ...]:
        """The axioms that were assumed."""
        return self.claims[0].axioms if self.claims else ()

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the sizes, objects and abstract channels that it is quantified over."""
        return tuple(sorted({name for claim in self.claims for name in claim.variables}))

    def answer(self) -> Remark:
        """For the library's own modules: the first line, without the assumptions."""
        return Remark("True", wording.holding(self.about, fold=True))

    def remarks(self) -> tuple[list[Remark], list[Remark]]:
        """For the library's own modules: the other lines, above the derivation and below it."""
        above, below = super().remarks()
        lemmas = self.claims[0].lemmas if self.claims else ()
        below += [Remark("Lemma", wording.with_premises(lemma.about)) for lemma in lemmas]
        facts = {fact: part.phrase(fact) for part in self.derivations for fact in part.facts}
        cited = [piece for phrase in facts.values() for piece in ("; ", *phrase)][1:]
        return above, below + [Remark("Facts used", cited)] * bool(facts)

    def parts(self) -> Iterator[tuple[list[Remark], Derivation]]:
        """For the library's own modules: each derivation, with a heading if there are several."""
        for i, (claim, part) in enumerate(zip(self.claims, self.derivations, strict=True), 1):
            if len(self.derivations) == 1:
                yield [], part
            else:
                about = assertion_for(claim.equation, [claim])
                about = Assertion(sides=about.sides, domains=about.domains, prior=about.prior)
                yield [Remark(f"Part {i}", wording.holding(about))], part.in_chain()

    def __str__(self) -> str:
        body: list[str] = []
        for heading, derivation in self.parts():
            body += [*map(str, heading), indent(str(derivation), "  " * len(heading))]
        return self._text(body)

    def to_latex(self) -> str:
        """The whole claim and its derivation, for the body of a paper.

        A calculation needs `amsmath`, and a chain of string diagrams needs `tikz` too.
        """
        output = _above.output
        body = (f"{output.remarks_latex(head)}\n{part.to_latex()}" for head, part in self.parts())
        return output.verdict_latex(self, "\n".join(map(str.strip, body)))

    def _repr_html_(self) -> str:
        output = _above.output
        body = (output.remarks_html(heading) + part.to_html() for heading, part in self.parts())
        return output.verdict_html(self, "".join(body))
