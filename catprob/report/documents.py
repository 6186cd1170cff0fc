"""Filling the templates: one entry, a whole report, or one saved verdict.

An entry is written where its statement ran, since a record that crosses to another process keeps
its formulas but not its channels, and so could not be drawn.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from catprob import __version__
from catprob.catalog import Bounds, Result, Statement
from catprob.catalog.parameters import span_text
from catprob.report.content import Answer, account, exhibit, proviso
from catprob.report.origin import Provenance
from catprob.report.standing import Standing, tally

SUFFIXES = (".html", ".tex")

_INTRODUCTION = (
    "Each statement stands here in its author's words, beside the claim that catprob really "
    "tested. That the two say the same is for the reader to judge. All arithmetic is exact: "
    "nothing was sampled or rounded."
)
_MEANINGS = {
    "proved": "A derivation covers all sizes, objects and channels that the claim names. It rests "
    "on the hypotheses and the facts that are listed with it.",
    "checked": "The claim was decided in every case that is listed with it. Nothing is asserted "
    "beyond those cases.",
    "refuted": "The author expects the claim to be false, and it is.",
    "skipped": "The bounds left no case to check, or a case was too large.",
    "failed": "The statement did not come out as its author expects, or could not be decided.",
}
_CONVENTIONS = (
    "Checks range over {} colours and the sizes {}, unless a statement lists its own values. "
    "Diagrams flow from bottom to top, and a dot copies. In a proof, the marked boxes are those "
    "that the next step rewrites. The matrix of a channel has a row for each input."
)


class Documented(NamedTuple):
    """A result under the heading of its source, with what `entry` wrote for it."""

    source: str
    result: Result
    body: str


class _SummaryRow(NamedTuple):
    number: int
    statement: Statement
    proviso: str
    standing: Standing
    body: str


def _filled(name: str, suffix: str, **values: object) -> str:
    if suffix.lower() == ".html":
        from catprob.report.as_html import TEMPLATES
    else:
        from catprob.report.as_latex import TEMPLATES
    return TEMPLATES.get_template(name + suffix.lower()).render(values)


def entry(suffix: str, result: Result, bounds: Bounds, code: str) -> str:
    """What the report says of one statement, below its heading. `code` is `Statement.code()`."""
    return _filled(
        "entry", suffix, statement=result.statement, account=account(result, bounds, code)
    )


def report(suffix: str, entries: Sequence[Documented], origin: Provenance) -> str:
    sources = []
    for name, group in itertools.groupby(enumerate(entries, 1), lambda pair: pair[1].source):
        members = dict(group)
        rows = [
            _SummaryRow(number, result.statement, proviso(result), Standing.of(result), body)
            for number, (_, result, body) in members.items()
        ]
        counts = tally(one.result for one in members.values())
        summary = ", ".join(f"{count} {word}" for word, count in counts.items())
        sources.append({"name": name, "rows": rows, "summary": summary})
    bounds = span_text(origin.bounds.colours), span_text(origin.bounds.sizes)
    return _filled(
        "report",
        suffix,
        title=origin.title,
        origin=origin,
        sources=sources,
        counts=tally(one.result for one in entries),
        introduction=_INTRODUCTION,
        meanings=_MEANINGS,
        conventions=_CONVENTIONS.format(*bounds),
        version=__version__,
    )


def single(suffix: str, answer: Answer) -> str:
    """A document with one verdict."""
    title = answer.about.name or "A result of catprob"
    values = {"answer": answer, "exhibit": exhibit(answer), "version": __version__}
    return _filled("single", suffix, title=title, **values)
