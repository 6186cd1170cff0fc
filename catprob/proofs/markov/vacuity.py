"""Refusing hypotheses that no channels can meet, from which anything would follow.

This cannot be decided in general. These are the cases in which `check` can tell.
"""

from __future__ import annotations

import itertools
from typing import NoReturn

from catprob.channels.abstract import abstract_boxes
from catprob.channels.channel import of_term
from catprob.channels.structure import discard
from catprob.core.messages import shorten
from catprob.core.terms import Term
from catprob.equations.checking import Equation
from catprob.errors import DomainError, TooLargeError, UndecidableError
from catprob.proofs import counting
from catprob.proofs.claims import Claim
from catprob.proofs.markov.chain_text import net_text
from catprob.proofs.markov.nets import Net, term_for
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.rewrites import Rule


def _is_false(equation: Equation) -> bool:
    try:
        return equation.check().counterexample is not None
    except (UndecidableError, TooLargeError):
        return False


def _refuse(hypothesis: Equation, reason: str) -> NoReturn:
    raise DomainError(
        f"no channels meet the hypothesis {shorten(str(hypothesis), 300)}, since {reason}. "
        "Use a concrete channel in place of the abstract one, or correct the hypothesis"
    )


def _effects_differ(premises: Premises, sides: tuple[Term, Term]) -> bool:
    """Whether the sides differ, whatever their abstract boxes are, once all is discarded."""
    ended = [(discard.on(side.cod.unrestricted()) @ of_term(side)).term for side in sides]
    nets = premises.signature.nets(ended)
    kinds = [node.kind for net in nets for node in net.nodes]
    if nets[0] == nets[1] or any(kind.abstract for kind in kinds):
        return False
    if not any((monad := kind.leaf.monad) and not monad.affine for kind in kinds):
        return False
    terms = [term_for(net, "effect") for net in nets]
    if any(term.symbolic for term in terms):
        return not all(net.nodes for net in nets)  # what cannot be run is taken to have its effect
    return _is_false(Equation(*map(of_term, terms)))


def _is_certain(net: Net) -> bool:
    return all(node.kind.deterministic for node in net.nodes)


def require_possible(premises: Premises) -> None:
    """An abstract box cannot fail or have an effect, and a deterministic one cannot be random."""
    for hypothesis, terms in zip(premises.claim.hypotheses, premises.assumed, strict=True):
        for sides in itertools.combinations(terms, 2):
            if not any(box for side in sides for box in abstract_boxes(side)):
                continue
            if _effects_differ(premises, sides):
                _refuse(hypothesis, "an abstract channel cannot fail or have an effect")
            for net, other in zip(premises.signature.nets(sides), reversed(sides), strict=True):
                concrete = _is_certain(net) and not other.symbolic
                if concrete and _is_false(Equation.deterministic(of_term(other))):
                    _refuse(hypothesis, "one side is deterministic and the other is not")


def require_true_instance(premises: Premises, rule: Rule) -> None:
    """An axiom that fails for concrete channels of the claim cannot be met beside them."""
    kinds = [node.kind for net in (rule.lhs, rule.rhs) for node in net.nodes]
    if not premises.claim.axioms or not kinds or any(kind.abstract for kind in kinds):
        return
    lhs, rhs = (term_for(net, f"[{net_text(net)}]") for net in (rule.lhs, rule.rhs))
    claim = Claim(lhs, rhs, None, (*premises.claim.conditions, *rule.conditions))
    if counting.refute(claim) is not None if claim.variables else _is_false(claim.equation):
        raise DomainError(
            f"no channels meet the assumptions, since {rule.name} leads to {claim}, which is "
            "false: use abstract channels in place of the concrete ones, or correct the axiom"
        )


def require_consistent(claim: Claim) -> None:
    """Hypotheses that have led to a false equation between concrete channels cannot be met."""
    concrete = not any(term.symbolic for term in claim.terms)
    if claim.assumes and concrete and _is_false(claim.equation):
        raise DomainError(
            f"no channels meet the hypotheses, since they lead to {claim}, which is false: "
            "correct them"
        )
