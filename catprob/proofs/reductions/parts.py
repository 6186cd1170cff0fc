"""What the reductions share: making a smaller claim, having it proved, and showing the whole."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from textwrap import indent
from typing import NamedTuple, TypeAlias

import attrs

from catprob import _above, _limits
from catprob.algebra.symbols import Expr
from catprob.channels.channel import of_term
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.terms import Term
from catprob.equations.checking import Equation
from catprob.equations.quotes import Quote, quote, quote_together
from catprob.equations.sides import require_typed
from catprob.equations.verdict import Verdict
from catprob.equations.wording import Phrase, Remark, text_of
from catprob.errors import CatProbError
from catprob.proofs import counting
from catprob.proofs.citing import law_phrase
from catprob.proofs.claims import Claim, Derivation, ProofStep, StuckError
from catprob.proofs.markov.premises import unfolded

Direct: TypeAlias = Callable[[Claim], Derivation | Verdict]
"""Gives a derivation, a verdict if evaluation refutes the claim, or else `StuckError`."""

_GUESSES = 6


def equation_of(terms: Iterable[Term], name: str | None = None) -> Equation:
    return Equation(*map(of_term, terms), name=name)


def between(claim: Claim, lhs: Term, rhs: Term) -> Claim:
    """The claim that two other terms are equal, under the same assumptions.

    A hypothesis without a type keeps the one that it has in the first claim.
    """
    several = len(claim.hypotheses) > 1
    hypotheses = tuple(
        equation_of(unfolded(each, claim.lhs.dom), each.name or "hypothesis" + f" {i}" * several)
        for i, each in enumerate(claim.hypotheses, 1)
    )
    require_typed([lhs, rhs])
    return attrs.evolve(claim, lhs=lhs, rhs=rhs, prior=None, hypotheses=hypotheses)


def assuming(claim: Claim, equations: Iterable[Equation]) -> Claim:
    return attrs.evolve(claim, hypotheses=(*claim.hypotheses, *equations))


def stated(lhs: Term, rhs: Term) -> Phrase:
    """An equation with its domain."""
    left, right = quote_together([of_term(lhs), of_term(rhs)])
    domain: Phrase = [" on ", quote(lhs.dom)] if lhs.dom.wires else []
    return [left, Quote(" = ", None, " = "), right, *domain]


class Provers(NamedTuple):
    """`direct` uses no reduction, and `reducing` may use more of them."""

    direct: Direct
    reducing: Direct

    def proof(self, claim: Claim, reducing: bool = True) -> Derivation:
        """A derivation that needs no conditions beyond those of the claim, or `StuckError`."""
        try:
            answer = (self.reducing if reducing else self.direct)(claim)
        except CatProbError as error:
            raise StuckError(str(error)) from None
        if isinstance(answer, Verdict):
            raise StuckError("Evaluation refutes it.")
        for condition in answer.conditions:
            if not counting.implies(claim.conditions, condition):
                raise StuckError(f"It needs {condition}.")
        return answer

    def attempt(self, claim: Claim, reducing: bool = True) -> Derivation:
        """`proof` for a claim that is one of several guesses, and so gets a shorter search."""
        with _limits.limits(search=max(1, _limits.current().search // _GUESSES)):
            return self.proof(claim, reducing)


@attrs.frozen(eq=False, repr=False)
class Part(ProofStep):
    """A statement with the rule that gives it, and the derivation that it needs, if any."""

    remark: Remark
    name: str
    derivation: Derivation | None = None

    @property
    def rule(self) -> str:
        return self.name

    @property
    def shown(self) -> Remark:
        note = f"    [{self.name}]" * (self.derivation is None)
        return Remark(self.remark.heading, [*self.remark.phrase, note])

    def __str__(self) -> str:
        return f"{self.shown.heading}: {text_of(self.shown.phrase)}"

    __repr__ = __str__


@attrs.frozen(eq=False)
class Reduction(Derivation):
    """`laws` are what the reduction itself trusts. `own` names the hypotheses that it made."""

    parts: tuple[Part, ...]
    laws: tuple[str, ...]
    own: frozenset[str] = frozenset()
    needed: tuple[SizeCondition, ...] = ()

    @property
    def steps(self) -> Sequence[ProofStep]:
        return [
            step
            for part in self.parts
            for step in (part, *(part.derivation.steps if part.derivation else ()))
        ]

    @property
    def conditions(self) -> Sequence[SizeCondition]:
        return self.needed

    @property
    def facts(self) -> Sequence[str]:
        used = (fact for part in self.parts if part.derivation for fact in part.derivation.facts)
        return list(dict.fromkeys([*self.laws, *(fact for fact in used if fact not in self.own)]))

    @property
    def assumptions(self) -> Sequence[Expr | str]:
        return [e for part in self.parts if part.derivation for e in part.derivation.assumptions]

    def phrase(self, fact: str) -> Phrase:
        inner = (part.derivation for part in self.parts if part.derivation)
        return next((each.phrase(fact) for each in inner if fact in each.facts), law_phrase(fact))

    def _blocks(
        self, head: Callable[[list[Remark]], str], body: Callable[[Derivation], str]
    ) -> Iterable[str]:
        for part in self.parts:
            yield head([part.shown])
            if part.derivation is not None:
                yield body(part.derivation)

    def __str__(self) -> str:
        return "\n".join(self._blocks(lambda lines: str(lines[0]), lambda d: indent(str(d), "  ")))

    def to_latex(self) -> str:
        return "\n\n".join(self._blocks(_above.output.remarks_latex, lambda d: d.to_latex()))

    def to_html(self) -> str:
        inset = '<div style="margin-left:2em">{}</div>'.format
        return "".join(self._blocks(_above.output.remarks_html, lambda d: inset(d.to_html())))
