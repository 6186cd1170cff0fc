"""Trying to prove a statement for all values of its parameters at once."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from catprob.catalog.statement import Statement
from catprob.channels.symbol_watch import watched
from catprob.core.spaces.sizes import SizeCondition
from catprob.equations.checking import Equation
from catprob.equations.verdict import Verdict
from catprob.errors import CatProbError
from catprob.proofs.counting import implies
from catprob.proofs.proof import Proof


@attrs.frozen
class Attempt:
    """A proof of every claim, or a refutation of one, or the reason why there is neither."""

    proofs: tuple[Proof, ...] = ()
    refutation: Verdict | None = None
    obstacle: str = ""


def error_text(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, CatProbError) else error_text(error)


def attempt(statement: Statement) -> Attempt:
    """Call the statement's functions once, with symbols, and prove the claims that they give."""
    parameters = statement.variables()
    if statement.no_proof or not statement.prove:
        return Attempt(obstacle=statement.no_proof or "the statement has prove=False")
    if listed := [parameter.name for parameter in parameters if parameter.listed]:
        return Attempt(obstacle=f"only listed values are tried for {', '.join(listed)}")
    symbols = {parameter.name: parameter.symbol() for parameter in parameters}
    statement = statement.for_proof()
    on, when = statement.on, statement.when
    try:
        given = watched(when.test, lambda: statement.conditions_at(symbols)) if when else []
        domain = watched(on.space, lambda: statement.domain_at(symbols)) if on else None
        claims = watched(statement.claims, lambda: list(statement.claims_at(symbols)))
    except Exception as error:  # a real fault of these functions shows when they get values
        return Attempt(obstacle=f"its functions cannot take symbolic values.\n{_reason(error)}")
    if given is None or not claims:
        return Attempt(obstacle="it makes no claim about symbolic values")
    if not all(isinstance(claim, Equation | Proof) for claim in claims):
        return Attempt(obstacle="only a claim that is an Equation can be proved")
    proofs, obstacle = [], ""
    for claim in claims:
        try:
            verdict = claim.prove(on=domain, given=given) if isinstance(claim, Equation) else claim
        except Exception as error:  # the check on small sizes stands without a proof
            obstacle = obstacle or _reason(error)
            continue
        if isinstance(verdict, Proof):
            proofs.append(verdict)
        elif isinstance(verdict, Verdict) and verdict.counterexample is not None:
            return Attempt(refutation=verdict)
        else:
            obstacle = obstacle or "one of its claims does not depend on the parameters"
    return Attempt(obstacle=obstacle) if obstacle else Attempt(tuple(proofs))


def added_conditions(statement: Statement, proofs: Iterable[Proof]) -> tuple[SizeCondition, ...]:
    """The conditions of the proofs, without those that follow from the statement's own."""
    used = dict.fromkeys(c for proof in proofs for c in proof.conditions)
    if not used:
        return ()
    symbols = {parameter.name: parameter.symbol() for parameter in statement.variables()}
    stated = statement.for_proof().conditions_at(symbols) or []
    return tuple(condition for condition in used if not implies(stated, condition))
