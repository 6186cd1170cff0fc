"""Checking a statement on small sizes, and holding the outcome against its proof."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor
from typing import Any, NamedTuple

import attrs

from catprob._moved import restore_fields
from catprob.catalog.attempts import Attempt, added_conditions, attempt, error_text
from catprob.catalog.parameters import Bounds, Parameter
from catprob.catalog.records import answer_to, asked
from catprob.catalog.statement import Claim, Same, Statement
from catprob.core.members import Public
from catprob.core.messages import brief
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.spaces.space import Space
from catprob.equations.assertion import Assertion
from catprob.equations.checking import Equation
from catprob.equations.solution import Solution
from catprob.equations.verdict import Counterexample, Verdict
from catprob.errors import CatProbError, SpaceError, TooLargeError
from catprob.proofs.proof import Proof

# Smaller checks are quicker where they are than in another process.
_INPUTS_WORTH_SENDING = 32

Progress = Callable[[str], None]


@attrs.frozen(slots=False)
class Result(Public):
    """What came of one statement. It prints as one line.

    `status` is "holds", "refuted" or "skipped" as expected; or else "FAILED". `covered` says which
    values were checked, and `cases` counts the inputs. A statement is skipped if the bounds leave
    no case, or if a case is `too_large` for the `limits`.

    >>> from catprob.catalog import Statement, verify
    >>> cone = Statement("cone", "", "", lambda K: Equation(DD @ mn[K + 1], mn[K]), D(Fin(2)))
    >>> result = verify(cone)
    >>> result.status, result.covered, result.cases
    ('holds', 'on D(Fin(2)), K 0..4', 5)
    """

    statement: Statement
    status: str
    covered: str
    cases: int
    detail: str = ""
    proofs: tuple[Proof, ...] = attrs.field(default=(), eq=False, repr=False)
    """One proof for each claim, if all of them were proved for all values of the parameters."""
    conditions: tuple[SizeCondition, ...] = attrs.field(default=(), repr=False)
    """The conditions on sizes that the proofs need beyond those of the statement."""
    obstacle: str = attrs.field(default="", eq=False, repr=False)
    """Why there is no proof, for a law with parameters."""
    counterexample: Counterexample | None = attrs.field(default=None, eq=False, repr=False)
    too_large: bool = attrs.field(default=False, repr=False)
    traceback: str = attrs.field(default="", eq=False, repr=False)
    """Where the statement's own code raised an error, if it did."""
    checked: tuple[Verdict | Solution, ...] = attrs.field(default=(), eq=False, repr=False)
    """The answers at the last values that were checked, or the one that was not as expected."""
    checked_at: str = attrs.field(default="", eq=False, repr=False)
    """Those values, as text."""
    undecided: Assertion | None = attrs.field(default=None, eq=False, repr=False)
    """The equation whose check raised an error or was too large, if there is one."""

    _internal = "answers cause checked checked_at reservation undecided"
    __setstate__ = restore_fields

    @property
    def proof(self) -> Proof | None:
        """The proof for all sizes, or None. If there are several claims, it is the first one's."""
        return self.proofs[0] if self.proofs else None

    @property
    def answers(self) -> tuple[Verdict | Solution, ...]:
        """The proofs or, if there are none, the answers at the last values that were checked."""
        return self.proofs or self.checked

    @property
    def tested(self) -> tuple[Assertion, ...]:
        """What was really tested, whatever the statement's text says: as proved, or as checked."""
        return tuple(answer.about for answer in self.answers)

    @property
    def cause(self) -> str:
        """The detail without the counterexample, for a report that lays that out by itself."""
        found = self.counterexample
        return self.detail.removesuffix("" if found is None else _witness(found)).rstrip(": ")

    @property
    def scope(self) -> str:
        """How far the statement is known to hold, such as "proved for all X, K"."""
        names = ", ".join(parameter.name for parameter in self.statement.variables())
        if not self.proofs:
            return "checked only" if names and self.status == "holds" else ""
        provided = ", ".join(map(str, self.conditions))
        return f"proved{names and ' for all ' + names}{provided and ', provided ' + provided}"

    @property
    def reservation(self) -> str:
        """For the library's own modules: words that warn of what a proof takes for granted."""
        records = [proof.about for proof in self.proofs]
        assumes = any(each.hypotheses or each.assumptions or each.partial for each in records)
        return "under the assumptions of its proof" * assumes

    def __str__(self) -> str:
        entry = self.statement
        cases = f"{self.cases:,} case{'s' * (self.cases != 1)}"
        parts = [entry.place, self.covered, cases, self.detail, self.reservation, self.scope]
        notes = "; ".join(filter(None, parts))
        line = f"{self.status:<8}{entry.name:<28} {entry.text}  [{notes}]"
        return " ".join(part.strip() for part in line.splitlines())


def _assignments(parameters: Sequence[Parameter], bounds: Bounds) -> Iterator[dict[str, Any]]:
    """Every choice of values. Unlike `itertools.product`, this lists no range beforehand."""
    if not parameters:
        yield {}
        return
    for value in parameters[0].values(bounds):
        for others in _assignments(parameters[1:], bounds):
            yield {parameters[0].name: value} | others


def _inputs(on: Space | None) -> int | None:
    return on.size if on is not None and on.finite and not on.variables else None


def _decide(
    claim: Claim, on: Space | None, given: Sequence[SizeCondition], executor: Executor | None
) -> Verdict:
    if isinstance(claim, Solution):
        claim = Same("a solution" if claim else "no solution", "a solution")
    if isinstance(claim, Same):
        found = Counterexample(claim.at, None, claim.lhs, claim.rhs, "value")
        return Verdict("", ("",), 1, None if claim.holds else found)
    if not isinstance(claim, Equation):
        return claim
    if given:
        return claim.prove(on=on, given=given)
    large = (_inputs(on) or 0) >= _INPUTS_WORTH_SENDING
    return claim.check(on, executor=executor if large else None)


class _Question(NamedTuple):
    """A claim at some values. It is `main` unless it comes from the statement's `numbers`."""

    claim: Claim
    on: Space | None
    given: Sequence[SizeCondition]
    main: bool


def _questions(statement: Statement, values: Mapping[str, Any]) -> Iterator[_Question]:
    if (given := statement.conditions_at(values)) is None:
        return
    if _inputs(on := statement.domain_at(values)) != 0:
        for claim in statement.claims_at(values):
            yield _Question(claim, on, given, True)
    for claim in statement.numbers_at(values):
        if _inputs(on) != 0 or not isinstance(claim, Equation):
            yield _Question(claim, on, given, False)


def _covered(statement: Statement, bounds: Bounds) -> str:
    parts = [f"on {statement.on.text}"] if statement.on else []
    parts += [parameter.covered(bounds) for parameter in statement.variables()]
    return ", ".join(parts + ([statement.when.text] if statement.when else []))


def _where(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in values.items())


def _at(values: Mapping[str, Any], cause: str) -> str:
    return f"at {_where(values)}: {cause}" if values else cause


def _witness(found: Counterexample) -> str:
    return ", ".join(f"{name} {text}" for name, text in found.rows())


def _assumed(assumption: object) -> str:
    return f"assuming {assumption}" if isinstance(assumption, str) else "where no denominator is 0"


def _own_traceback(error: Exception) -> str:
    """The traceback from the first frame that is not the library's."""
    trace = error.__traceback__
    while trace and str(trace.tb_frame.f_globals.get("__name__")).startswith("catprob."):
        trace = trace.tb_next
    if trace is None and isinstance(error, CatProbError):
        return ""
    return "".join(traceback.format_exception(type(error), error, trace or error.__traceback__))


@attrs.define
class _Checking:
    """The check of one statement, and what it has found at the values that it has been through."""

    statement: Statement
    bounds: Bounds
    executor: Executor | None
    cases: int = 0
    detail: str = ""
    too_large: str = ""
    found: Counterexample | None = None
    kept: list[Verdict] = attrs.Factory(list)
    """The verdicts of a statement without parameters, which may be its proofs."""
    assumed: dict[str, None] = attrs.Factory(dict)
    last: list[tuple[Claim, Verdict]] = attrs.Factory(list)
    last_values: Mapping[str, Any] = attrs.Factory(dict)
    undecided: Assertion | None = None

    def _answer(self, question: _Question) -> Verdict:
        try:
            return _decide(question.claim, question.on, question.given, self.executor)
        except Exception as error:  # a user's function may raise anything
            if not (self.too_large and isinstance(error, TooLargeError)):
                self.undecided = asked(question.claim, question.on)  # the detail will name this one
            raise

    def _note(self, verdict: Verdict) -> None:
        self.cases += verdict.cases
        self.found = verdict.counterexample
        if self.found is not None:
            self.detail = _witness(self.found)
        elif verdict.assumptions:
            self.assumed |= dict.fromkeys(map(_assumed, verdict.assumptions))
            self.detail = ", ".join(self.assumed)

    def failure_at(self, values: Mapping[str, Any]) -> Result | None:
        """Decide the claims at these values. It gives a result only if one is not as expected."""
        here: list[tuple[Claim, Verdict]] = []
        for question in _questions(self.statement, values):
            self._note(verdict := self._answer(question))
            here.append((question.claim, verdict))
            self.last, self.last_values = here, values
            if (self.found is None) != self.statement.holds:
                cause = self.detail if self.found else "it holds, but should not"
                self.last, self.undecided = here[-1:], None
                return self.result("FAILED", _at(values, cause), counterexample=self.found)
            if question.main and not values:
                self.kept.append(verdict)
        return None

    def outcome(self) -> Result:
        """The result once no value has failed."""
        if self.too_large:
            return self.result("skipped", self.too_large, too_large=True)
        if not self.last:
            return self.result("skipped", "none within the bounds")
        if not self.statement.holds:
            return self.result("refuted", self.detail, counterexample=self.found)
        proved = all(isinstance(verdict, Proof) for verdict in self.kept)
        return self.result("holds", self.detail, proofs=tuple(self.kept) if proved else ())

    def result(self, status: str, detail: str, **more: Any) -> Result:
        more["checked"] = tuple(answer_to(*each) for each in self.last)
        more |= {"checked_at": _where(self.last_values), "undecided": self.undecided}
        covered = _covered(self.statement, self.bounds)
        return Result(self.statement, status, covered, self.cases, detail, **more)


def _check(
    statement: Statement, bounds: Bounds, executor: Executor | None, progress: Progress | None
) -> Result:
    """The result on small sizes. A statement without parameters keeps the proofs it gives."""
    checking = _Checking(statement, bounds, executor)
    for values in _assignments(statement.variables(), bounds):
        if progress:
            progress(_where(values))
        try:
            if (failure := checking.failure_at(values)) is not None:
                return failure
        except TooLargeError as error:  # the other values may still refute the statement
            cause = f"too large{' ' if values else ': '}{_at(values, str(error))}"
            checking.too_large = checking.too_large or cause
        except BrokenExecutor:
            raise
        except Exception as error:  # a statement's own code may raise anything
            cause = _at(values, error_text(error))
            return checking.result("FAILED", cause, traceback=_own_traceback(error))
    return checking.outcome()


def _compared(checked: Result, tried: Attempt) -> Result:
    """The result of the check, together with what the prover found."""
    law, failed = checked.statement.holds, checked.status == "FAILED"
    if tried.proofs and (checked.counterexample is not None or not (law or failed)):
        cause = "it was proved for all sizes, but "
        cause += (
            f"the check disagrees: {checked.detail}" if checked.counterexample else "should not"
        )
        return attrs.evolve(checked, status="FAILED", detail=cause, too_large=False)
    if failed or not law:
        return checked
    if tried.refutation is not None and (found := tried.refutation.counterexample) is not None:
        cause = f"no case that was checked fails, but the prover refutes it: {_witness(found)}"
        checked = attrs.evolve(checked, checked=(tried.refutation,), checked_at="", undecided=None)
        return attrs.evolve(
            checked, status="FAILED", detail=cause, counterexample=found, too_large=False
        )
    return attrs.evolve(checked, proofs=tried.proofs, obstacle=tried.obstacle)


def verify(
    statement: Statement,
    bounds: Bounds | None = None,
    executor: Executor | None = None,
    *,
    progress: Progress | None = None,
) -> Result:
    """Check one statement within the bounds, and prove it for all sizes if that can be done.

    If the check and the prover disagree, the status is "FAILED". Large domains are spread over the
    executor. `progress` is called with a short text on each piece of work as it starts.

    >>> from catprob.catalog import STATEMENTS, Bounds, verify
    >>> verify(STATEMENTS[0], Bounds(colours=range(1, 3), sizes=range(3))).cases
    6
    """
    if not isinstance(statement, Statement):
        raise SpaceError(f"{brief(statement)} is no statement: give one Statement at a time")
    result = _check(statement, bounds or Bounds(), executor, progress)
    if statement.variables():
        if progress:
            progress("looking for a proof")
        result = _compared(result, attempt(statement))
    return attrs.evolve(result, conditions=added_conditions(statement, result.proofs))
