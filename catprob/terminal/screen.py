"""The report for a terminal: grouped by source and by outcome, and fitted to the width."""

from __future__ import annotations

import itertools
import os
import re
import shlex
import shutil
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import TextIO

import attrs
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from catprob import __version__
from catprob.catalog import Bounds, Result, Statement
from catprob.catalog.parameters import span_text
from catprob.report.standing import Standing, tally
from catprob.terminal.options import program
from catprob.terminal.reporting import Outcome, Reporter, counted

# With less room than this beside the names, each text goes below its name.
_LEAST_ROOM = 30
_NOTE_MARGIN = 6
_MOST_SOURCES = 10

_STYLES = {
    "proved": "cyan",
    "checked": "green",
    "refuted": "magenta",
    "skipped": "yellow",
    "failed": "red",
}


def make_console(file: TextIO | None = None) -> Console:
    """A console that prints text as it is given, and without any style if NO_COLOR is set."""
    console = Console(
        file=file,
        color_system=None if os.environ.get("NO_COLOR") else "auto",
        markup=False,
        emoji=False,
        highlight=False,
    )
    if console.is_dumb_terminal:  # Rich would assume 80 columns
        columns, lines = shutil.get_terminal_size()
        console.size = columns, lines
    return console


@attrs.define
class ScreenReport(Reporter):
    """A source is printed when its last statement is done, so that its proofs stand together."""

    options: Namespace = attrs.field(kw_only=True)
    console: Console = attrs.field(factory=make_console, init=False)
    _printed: int = attrs.field(default=0, init=False)

    def _wrapped(self, text: Text, margin: int) -> list[Text]:
        lines = list(text.wrap(self.console, max(self.console.width - margin, 8), overflow="fold"))
        for line in lines:
            line.rstrip()
        return lines

    def _paragraph(self, text: str | Text, margin: int = 0, style: str = "") -> None:
        """Print each line of the text. A line that is too long goes on further to the right."""
        for line in (Text(text, style) if isinstance(text, str) else text).split():
            lead = len(line.plain) - len(line.plain.lstrip())
            left = margin + min(lead, self.console.width // 3)
            first, *rest = self._wrapped(line[lead:], left)
            self.console.print(Text(" " * left) + first)
            if rest:
                remainder = line[lead + len(first) :]
                remainder = remainder[len(remainder) - len(remainder.plain.lstrip()) :]
                hang = left + 2 * bool(margin)
                for part in self._wrapped(remainder, hang):
                    self.console.print(Text(" " * hang) + part)

    def _rule(self, title: Text, character: str, style: str) -> None:
        """A line across the screen with a title in it. A title that is too long goes below it."""
        if title.cell_len + 6 <= self.console.width:
            self.console.rule(title, characters=character, style=style)
        else:
            self.console.rule(characters=character, style=style)
            self._paragraph(title)

    def _heading(self, source: str) -> None:
        self.console.print()
        self._rule(Text(source, "bold"), "-", "dim")

    def _row(self, statement: Statement, names: int, style: str, mark: str = "") -> None:
        """The name, and the place at the right edge. The text goes between them, or else below."""
        width = self.console.width
        line, place = Text.assemble("  ", (statement.name, style)), Text(statement.place, "dim")
        condition = f", if {statement.when.text}" if statement.when else ""
        text = Text.assemble(statement.text, (condition, "dim"), (mark, _STYLES["refuted"]))
        room = width - names - 4
        needed = text.cell_len + (place.cell_len + 2 if place else 0)
        between = room >= max(needed, _LEAST_ROOM) and "\n" not in text.plain
        if between:
            line.pad_right(names + 4 - line.cell_len)
            line.append(text)
        if place:
            line.pad_right(max(width - line.cell_len - place.cell_len, 2))
            line.append(place)
        self._paragraph(line)
        if not between:
            in_column = room >= max(text.cell_len, _LEAST_ROOM)
            self._paragraph(text, names + 4 if in_column else _NOTE_MARGIN)

    def list_entries(self) -> None:
        for source, group in itertools.groupby(self.entries, lambda entry: entry.source):
            self._heading(source)
            statements = [entry.statement for entry in group]
            names = max(cell_len(statement.name) for statement in statements)
            for statement in statements:
                self._row(statement, names, "bold", "" if statement.holds else " [non-law]")

    def start(self) -> None:
        self._rule(Text(f"catprob {__version__}", "bold"), "=", "bold")
        self._paragraph(
            f"{counted(len(self.entries), 'statement')}, colours {span_text(self.bounds.colours)}, "
            f"sizes {span_text(self.bounds.sizes)}"
        )

    def _fitted(self, proof: str) -> str:
        """A proof with each rule below its step, if there is no room for the rules beside them."""
        if (
            max(map(cell_len, proof.splitlines()[1:]), default=0) + _NOTE_MARGIN
            <= self.console.width
        ):
            return proof
        return re.sub(r"(?m)^( *)(\S.*?) {2,}(\[.*\])$", r"\1\2\n\1    \3", proof)

    def _notes(self, outcome: Outcome) -> Iterator[tuple[str, str]]:
        """The lines below a statement, each with its style."""
        result, seconds = outcome.result, outcome.seconds
        yield from ((line, "") for line in self.tested(result))
        if result.proofs and (self.verbose or result.conditions or result.status != "holds"):
            yield result.scope, _STYLES["proved"]
        yield result.reservation, "dim"
        if self.verbose:
            cases = f"{counted(result.cases, 'case')} in {seconds:.2f} s"
            yield ", ".join(filter(None, [result.covered, cases])), "dim"
        yield self.no_proof(result), "dim"
        found = result.counterexample
        if result.status == "refuted" and found is not None:
            if self.verbose or self.proofs:
                yield str(found), _STYLES["refuted"]
        elif result.status == "holds" or (self.verbose and result.too_large):
            yield result.detail, "yellow" if result.too_large else "dim"
        if self.proofs:
            yield from ((self._fitted(str(proof)), "") for proof in result.proofs)

    def _source(self, outcomes: Sequence[Outcome]) -> None:
        self._heading(outcomes[0].source)
        for standing in Standing:
            members = [outcome for outcome in outcomes if Standing.of(outcome.result) is standing]
            if not members:
                continue
            self.console.print()
            colour = _STYLES[standing.word]
            self._paragraph(f"{standing.heading} ({len(members)})", 0, f"bold {colour}")
            names = max(cell_len(outcome.result.statement.name) for outcome in members)
            for outcome in members:
                self._row(outcome.result.statement, names, colour)
                for note, style in self._notes(outcome):
                    if note:
                        self._paragraph(note, _NOTE_MARGIN, style)

    def _flush(self) -> None:
        waiting, self._printed = self.outcomes[self._printed :], len(self.outcomes)
        if waiting:
            self._source(waiting)

    def add(self, outcome: Outcome) -> None:
        super().add(outcome)
        done = len(self.outcomes)
        if done == len(self.entries) or self.entries[done].source != outcome.source:
            self._flush()

    def _failure(self, result: Result) -> None:
        entry, found = result.statement, result.counterexample
        self._rule(Text(entry.name, "bold red"), "_", "red")
        self._paragraph(": ".join(filter(None, [entry.place, entry.text])))
        if result.covered:
            self._paragraph(result.covered, 0, "dim")
        self.console.print()
        self._paragraph(result.cause or "it fails", 0, "bold red")
        # The marks under a line of a traceback would point at the wrong place once it is wrapped.
        trace = "\n".join(line for line in result.traceback.splitlines() if line.strip(" ^~"))
        for details in filter(None, [str(found or ""), trace]):
            self._paragraph(details, 2)

    def _summary(self, seconds: float) -> Text:
        counts = self.counts()
        proved = f" ({counts['proved']} proved)" if counts["proved"] else ""
        parts = [
            (counts["FAILED"], "failed", "failed"),
            (counts["holds"], f"hold{'s' * (counts['holds'] == 1)}{proved}", "checked"),
            (counts["refuted"], "refuted as expected", "refuted"),
            (counts["skipped"] - counts["too large"], "skipped", "skipped"),
            (counts["too large"], "too large", "skipped"),
        ]
        shown = [Text(f"{n} {words}", f"bold {_STYLES[kind]}") for n, words, kind in parts if n]
        return Text(", ").join(shown or [Text("no results")]) + f" in {seconds:.1f} s"

    def _by_source(self) -> None:
        """A row of counts for each source. Beyond what one screen holds, they share a row."""
        names = list(dict.fromkeys(outcome.source for outcome in self.outcomes))
        shown = names if len(names) <= _MOST_SOURCES else names[: _MOST_SOURCES - 1]
        groups: dict[str, list[Result]] = {}
        for source, result, *_ in self.outcomes:
            name = source if source in shown else f"{len(names) - len(shown)} more"
            groups.setdefault(name, []).append(result)
        words = list(tally(outcome.result for outcome in self.outcomes))
        room = self.console.width - sum(len(word) + 2 for word in words)
        if room < _LEAST_ROOM // 2:
            for name, results in groups.items():
                self._paragraph(
                    f"{name}: {', '.join(f'{n} {w}' for w, n in tally(results).items())}"
                )
            return
        room = min(room, max(map(cell_len, groups)))
        self.console.print(Text.assemble(" " * room, *((f"  {w}", _STYLES[w]) for w in words)))
        for name, results in groups.items():
            row, counts = Text(name), tally(results)
            row.truncate(room, overflow="crop", pad=True)
            self.console.print(row + "".join(f"{counts[w] or '-':>{len(w) + 2}}" for w in words))

    def _next_commands(self) -> Iterator[tuple[str, list[str]]]:
        """What a reader may want next, each with a command that keeps this run's options."""
        options, default = self.options, Bounds()
        start = [*program().split(), *(f for c in options.catalog for f in ("--catalog", c))]
        for flag in ("colours", "sizes"):
            if (span := getattr(self.bounds, flag)) != getattr(default, flag):
                start += [f"--{flag}", span_text(span)]
        proved = [each.result.statement.name for each in self.outcomes if each.result.proofs]
        if proved and not self.proofs:
            yield "Show a proof", [*start, "--proofs", proved[0]]
        if options.report is None:
            yield (
                "Write the report",
                [*start, *options.names, "--report", "report.html"],
            )

    def _command(self, purpose: str, words: Sequence[str]) -> None:
        """A command that is too long for a line goes on after a backslash, so it can be pasted."""
        self._paragraph(f"{purpose}:", 0, "dim")
        line = " "
        for word in map(shlex.quote, words):
            if line.strip() and cell_len(f"{line} {word} \\") > self.console.width:
                self.console.print(f"{line} \\")
                line = "   "
            line += f" {word}"
        self.console.print(line)

    def finish(self, seconds: float) -> None:
        self._flush()
        failures = [each.result for each in self.outcomes if each.result.status == "FAILED"]
        self.console.print()
        if failures:
            self._rule(Text("FAILURES", "bold red"), "=", "red")
        for result in failures:
            self._failure(result)
            self.console.print()
        if self.outcomes:
            self._rule(Text("Summary", "bold"), "-", "dim")
            self._by_source()
            self.console.print()
            for purpose, command in self._next_commands():
                self._command(purpose, command)
        if self.stopped:
            self._paragraph(self.stopped, 0, "bold yellow")
        counts = self.counts()
        complete = not (self.stopped or counts["too large"])
        self._rule(
            self._summary(seconds), "=", "red" if failures else "green" if complete else "yellow"
        )
