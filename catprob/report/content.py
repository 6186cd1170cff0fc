"""What an entry of a report holds, before it is written in any format.

Every line on a claim comes from its `Assertion` through `equations.wording`, as the text of a
verdict does. So the report cannot state less than the verdict, or something else.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeAlias

import attrs

from catprob.catalog import Bounds, Result
from catprob.catalog.parameters import Parameter
from catprob.catalog.records import Compared
from catprob.channels.channel import as_channel
from catprob.equations import wording
from catprob.equations.assertion import Assertion
from catprob.equations.checking import Equation
from catprob.equations.quotes import Quote, quote
from catprob.equations.solution import Solution
from catprob.equations.verdict import Verdict
from catprob.equations.wording import Phrase, Remark
from catprob.errors import CatProbError
from catprob.proofs.claims import Derivation
from catprob.proofs.counting.calculation import Calculation
from catprob.proofs.proof import Proof
from catprob.proofs.reductions.parts import Reduction
from catprob.render import pictures
from catprob.render.glyphs import for_pdflatex
from catprob.render.mathematics import variable
from catprob.render.verdicts import assumed
from catprob.states.display import Drawn

Answer: TypeAlias = Verdict | Solution

KINDS_OF_PROOF: dict[str, Callable[[Derivation], bool]] = {
    "calculation": lambda part: isinstance(part, Calculation),
    "reduction": lambda part: isinstance(part, Reduction),
}
"""The derivations that the templates lay out themselves, so that their lines fit any width."""

_MOST_CHECKED, _MOST_DRAWN = 8, 3


@attrs.frozen
class Exhibit:
    """One claim as it is shown: the statement, its diagram, its range and the evidence."""

    statement: Phrase
    diagram: Drawn | None
    scope: Sequence[Remark]
    """Where it holds or fails, and under what."""
    witness: Sequence[Remark] = ()
    """The counter-model, the solution or the certificate."""
    witness_title: str = ""
    proof: Sequence[tuple[list[Remark], Derivation]] = ()
    closing: Sequence[Remark] = ()
    """The types of the abstract channels, and the facts that were trusted."""


@attrs.frozen
class Account:
    """All that the report says of one statement, apart from the words of its author."""

    proviso: str
    verb: str
    instance: str
    exhibits: Sequence[Exhibit]
    omitted: int
    """How many more claims were checked at the same values, and came out in the same way."""
    notes: Sequence[Remark]
    code: str
    """The statement's own code, which says what the names and the values of a check stand for."""


def _diagram(about: Assertion) -> Drawn | None:
    """None if the sides are bare states, are too large to read, or were lost in a pickle."""
    quotes = [*about.sides, *([about.prior.channel] if about.prior else [])]
    values = [quote.value for quote in quotes if quote.value is not None]
    if not about.sides or len(values) < len(quotes):
        return None
    channels = list(map(as_channel, values))
    if pictures.hint(channels) or sum(c.term.size for c in channels) > pictures.LARGEST_PREVIEW:
        return None
    if len(about.sides) == 1:
        return channels[0]
    prior = channels.pop() if about.prior else None
    equation = Equation(*channels, almost_surely=prior)
    if about.domains and (space := about.domains[0].space.value) is not None:
        with suppress(CatProbError):  # an equation that was not decided may be ill-typed
            return equation.on(space)
    return equation


def _range(heading: str, about: Assertion, whole: Phrase) -> Remark:
    """What a phrase says after the statement with which it starts, and then the monad."""
    rest = [piece for piece in whole[len(wording.statement(about)) :] if piece != " fails"]
    if about.category and about.category.monad and not about.channels:
        rest += [f", in the monad {about.category.monad}"]
    first = [piece.lstrip(", ") if isinstance(piece, str) else piece for piece in rest[:1]]
    return Remark(heading, [*first, *rest[1:]])


def _scope(answer: Answer) -> list[Remark]:
    about = answer.about
    if isinstance(answer, Solution):
        lines = [Remark("Solved by", answer.solvers())]
        lines.append(_range("Asked", about, wording.holding(about)))
    elif answer.counterexample is None:
        lines = [_range("True", about, wording.holding(about))]
    else:
        lines = [_range("False", about, wording.failing(about))]
    return [Remark(heading, words or ["as stated"]) for heading, words in lines] + assumed(answer)


def _statement(answer: Answer, drawn: bool) -> Phrase:
    """Two computed values that are equal, and that read alike, are written once."""
    about = answer.about
    true = isinstance(answer, Verdict) and answer.counterexample is None
    alike = len(about.sides) > 1 and len({side.text for side in about.sides}) == 1
    if true and alike and not drawn and not about.name and about.prior is None:
        return ["each side comes to ", about.sides[0]]
    return wording.statement(about)


def _closing(remarks: Sequence[Remark]) -> Iterator[Remark]:
    """A line for each fact. A report shows long terms whole, so it has no note on their dots."""
    for heading, words in remarks:
        if heading == "Facts used":
            facts = itertools.groupby(words, lambda piece: piece == "; ")
            yield from (Remark(heading, list(fact)) for between, fact in facts if not between)
        elif heading != "Shortened":
            yield Remark(heading, words)


def exhibit(answer: Answer) -> Exhibit:
    above, below = answer.remarks()
    title = ""
    if isinstance(answer, Solution):
        title = "Solution" if answer else "Why there is no solution"
    elif answer.counterexample is not None:
        title = "Counter-model" if answer.counterexample.instance else "Counterexample"
    if isinstance(answer, Compared) and not title:  # there may be many, so each gets one line
        at: Phrase = [piece for region in answer.about.domains for piece in (" at ", region.space)]
        return Exhibit([*_statement(answer, False), *at], None, ())
    diagram = None if isinstance(answer, Compared) else _diagram(answer.about)
    return Exhibit(
        _statement(answer, diagram is not None),
        diagram,
        [*_scope(answer), *([] if title else above)],
        above if title else (),
        title,
        list(answer.parts()) if isinstance(answer, Proof) else (),
        list(_closing(below)),
    )


def _open_question(about: Assertion) -> Exhibit:
    heading, words = _range("Not decided", about, wording.holding(about))
    return Exhibit(wording.statement(about), _diagram(about), [Remark(heading, words)])


def _values(parameter: Parameter, bounds: Bounds) -> Quote[None]:
    """The values that a parameter took."""
    text, name = parameter.covered(bounds), variable(parameter.name).latex
    if parameter.kind == "colours":
        name, values = f"|{name}|", bounds.colours
    elif isinstance(taken := parameter.values(bounds), range):
        values = taken
    else:
        return Quote(text)
    if values.step != 1 or not values:
        return Quote(text)
    return Quote(text, None, for_pdflatex(rf"{values[0]} \leq {name} \leq {values[-1]}"))


def _checked(result: Result, bounds: Bounds) -> Phrase:
    statement = result.statement
    words: Phrase = [f"{result.cases:,} case{'s' * (result.cases != 1)}"]
    words += [" on ", Quote(statement.on.text)] if statement.on else []
    for place, parameter in enumerate(statement.variables()):
        words += [", " if place else ", for ", _values(parameter, bounds)]
    words += [", where ", Quote(statement.when.text)] if statement.when else []
    return [*words, f"; {result.detail}"] if result.status == "holds" and result.detail else words


def _notes(result: Result, bounds: Bounds) -> Iterator[Remark]:
    statement = result.statement
    if result.status in ("FAILED", "skipped") and result.cause:
        yield Remark("Reason", [result.cause])
    for condition in result.conditions:
        yield Remark("Provided", [quote(condition), ", which the proof needs"])
    if statement.variables() or not result.proofs:
        yield Remark("Checked", _checked(result, bounds))
    if result.obstacle:
        sought = statement.prove or statement.no_proof
        reason = " ".join(result.obstacle.splitlines()[:1]) if sought else "none was looked for"
        yield Remark("No proof", [reason])


def proviso(result: Result) -> str:
    """The conditions that belong beside the author's text, which often leaves them out."""
    when = (result.statement.for_proof() if result.proofs else result.statement).when
    conditions = [*([when.text] if when else []), *map(str, result.conditions)]
    words = [f"if {', '.join(conditions)}" if conditions else "", result.reservation]
    return ", ".join(filter(None, words))


def instance(result: Result) -> str:
    """The values of the parameters that `Result.answers` is about, unless it is about them all."""
    if result.proofs or not result.checked_at:
        return ""
    return f"{'' if result.status == 'FAILED' else 'last '}at {result.checked_at}"


def account(result: Result, bounds: Bounds, code: str) -> Account:
    verb, where, omitted = "Tested", instance(result), 0
    if result.undecided is not None and not result.proofs:
        verb, where, exhibits = "Tried", "", [_open_question(result.undecided)]
    else:
        exhibits = list(map(exhibit, result.proofs or result.checked[:_MOST_CHECKED]))
        omitted = len(result.answers) - len(exhibits)
    drawn = bool(exhibits) and all(each.diagram is not None for each in exhibits)
    code = "" if drawn and result.proofs else code
    if not result.proofs and len(exhibits) > _MOST_DRAWN:  # so many are mostly of one shape
        exhibits[1:] = [attrs.evolve(each, diagram=None) for each in exhibits[1:]]
    return Account(proviso(result), verb, where, exhibits, omitted, [*_notes(result, bounds)], code)
