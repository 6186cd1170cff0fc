"""What a prover is asked, and what it answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs

from catprob._moved import restore_fields
from catprob.algebra.symbols import Expr
from catprob.channels.channel import Channel, of_term
from catprob.core.effects import Effect
from catprob.core.spaces.sizes import SizeCondition, size_names
from catprob.core.terms import Term, all_leaves
from catprob.equations.axiom import Axiom
from catprob.equations.checking import Equation
from catprob.equations.wording import Phrase
from catprob.proofs.citing import law_phrase

if TYPE_CHECKING:
    from catprob.proofs.proof import Proof
    from catprob.render.pictures import Note


@attrs.frozen(eq=False, slots=False)
class Claim:
    """One equals sign to prove. Its terms have one type, without holes."""

    lhs: Term
    rhs: Term
    prior: Term | None = None
    """If given, the sides need to agree only almost surely. `almost_surely.weighed` unfolds it."""
    conditions: tuple[SizeCondition, ...] = ()
    """Those that were given, and those that the boxes of the whole chain need."""
    hypotheses: tuple[Equation, ...] = ()
    lemmas: tuple[Proof, ...] = ()
    """Earlier proofs. A prover that uses one must first meet its hypotheses and its axioms."""
    conditionals: bool = False
    commutes: bool = True
    """False if a box anywhere in its chain lies in a monad that is not commutative."""
    axioms: tuple[Axiom, ...] = ()
    monads: tuple[Effect, ...] = ()
    """Those of the boxes of its whole chain and its assumptions. A smaller claim keeps them."""

    __setstate__ = restore_fields

    @property
    def terms(self) -> tuple[Term, ...]:
        """The two sides, and the prior if there is one."""
        return (self.lhs, self.rhs) if self.prior is None else (self.lhs, self.rhs, self.prior)

    @property
    def assumes(self) -> bool:
        """Whether it has hypotheses or axioms, which a counterexample would have to meet."""
        return bool(self.hypotheses or self.axioms)

    @property
    def variables(self) -> frozenset[str]:
        """The symbolic names in its terms, its conditions, its hypotheses and its axioms."""
        assumed = (term for equation in self.hypotheses for term in terms_of(equation))
        sizes = (size for c in self.conditions for size in (c.lhs, c.rhs))
        fixed = (axiom.variables for axiom in self.axioms)
        names = (term.variables for term in (*self.terms, *assumed))
        return frozenset().union(*names, *fixed, *map(size_names, sizes))

    @property
    def equation(self) -> Equation:
        """The claim as an equation, without its conditions and hypotheses."""
        prior = None if self.prior is None else of_term(self.prior)
        return Equation(of_term(self.lhs), of_term(self.rhs), almost_surely=prior)

    def __str__(self) -> str:
        return f"{self.equation} on {self.lhs.dom!r}".removesuffix(" on I")


def terms_of(equation: Equation) -> list[Term]:
    """The terms of the sides, and then that of the prior if there is one."""
    return equation.terms


def monads_of(terms: Iterable[Term]) -> tuple[Effect, ...]:
    """The monads of the boxes of these terms, also of those inside others."""
    monads = (leaf.monad for term in terms for leaf in all_leaves(term))
    return tuple(dict.fromkeys(monad for monad in monads if monad is not None))


def all_commute(terms: Iterable[Term]) -> bool:
    """Whether each box of these terms lies in a commutative monad."""
    return all(monad.commutative for monad in monads_of(terms))


def listing(things: Iterable[object]) -> str:
    """The things as a phrase, such as "K, L and X"."""
    words = list(map(str, things))
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


class ProofStep(ABC):
    """One line of a derivation. Its `str` is the next expression, with the rule that gave it."""

    @property
    @abstractmethod
    def rule(self) -> str:
        """The name of the rule or the hypothesis."""


class Derivation(ABC):
    """A proof of one claim, every step of which the trusted part has checked."""

    shows_defined: ClassVar[bool] = False
    """Whether the method shows that the built-in boxes are defined, even beside abstract ones."""

    @property
    @abstractmethod
    def steps(self) -> Sequence[ProofStep]:
        """The lines of the proof, from the left side to the right side."""

    @property
    def conditions(self) -> Sequence[SizeCondition]:
        """The conditions on sizes that it rests on, those that its boxes need included."""
        return ()

    @property
    def facts(self) -> Sequence[str]:
        """The names of the hypotheses, lemmas and cited facts that it uses."""
        return ()

    @property
    def assumptions(self) -> Sequence[Expr | str]:
        """What evaluation took not to be 0."""
        return ()

    def phrase(self, fact: str) -> Phrase:
        """One of its `facts` with the formulas in it, for LaTeX."""
        return law_phrase(fact)

    def drawing(self) -> tuple[list[Channel], list[Note]] | None:
        """The diagrams and the notes between them, if the derivation is a picture."""
        return None

    def in_chain(self) -> Derivation:
        """The derivation as it is shown between others, each of which starts where one ended."""
        return self

    @abstractmethod
    def to_latex(self) -> str:
        """The derivation as LaTeX, to stand in the body of a document."""

    @abstractmethod
    def to_html(self) -> str:
        """The derivation for a notebook."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.steps))


class StuckError(Exception):
    """A prover found no derivation. The message shows how far the two sides came."""
