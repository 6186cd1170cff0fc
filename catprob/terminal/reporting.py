"""What the forms of report share: their interface, the counts, and the texts of details."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from catprob.catalog import Bounds, Result, Statement
from catprob.equations import wording
from catprob.equations.solution import Solution
from catprob.errors import ascii_text
from catprob.report.content import instance

_MOST_TESTED = 4


class Entry(NamedTuple):
    """A statement, and the heading of the catalog that it comes from."""

    source: str
    statement: Statement


class Outcome(NamedTuple):
    """The result of an entry, and the time that it took."""

    source: str
    result: Result
    seconds: float
    written: str = ""
    """Its entry in the file that `--report` names, if it names one."""


@attrs.define
class Reporter(ABC):
    """One form of output. It gets the outcomes in the order of the entries."""

    entries: Sequence[Entry]
    bounds: Bounds
    verbose: bool
    proofs: bool
    outcomes: list[Outcome] = attrs.field(factory=list, init=False)

    @abstractmethod
    def list_entries(self) -> None:
        """Print the statements, without results."""

    def start(self) -> None:  # noqa: B027
        """Print what comes before the first result."""

    def add(self, outcome: Outcome) -> None:
        """Take the next result."""
        self.outcomes.append(outcome)

    @abstractmethod
    def finish(self, seconds: float) -> None:
        """Print what is left. If the run was stopped, some entries have no outcome."""

    @property
    def stopped(self) -> str:
        """A sentence that says how far a stopped run came. It is empty if the run is complete."""
        done, total = len(self.outcomes), len(self.entries)
        return f"Stopped after {done} of {counted(total, 'statement')}." if done < total else ""

    def no_proof(self, result: Result) -> str:
        """Why a law has no proof: its first line under -v or --proofs, and all of it under both."""
        if not result.obstacle or not (self.verbose or self.proofs):
            return ""
        whole = self.verbose and self.proofs
        return f"no proof: {result.obstacle if whole else result.obstacle.splitlines()[0]}"

    def tested(self, result: Result) -> list[str]:
        """Under -v, a line for each claim that was really tested. `--proofs` prints its own."""
        if not self.verbose or (self.proofs and result.proofs):
            return []
        lines = []
        for answer in result.answers[:_MOST_TESTED]:
            found = [*answer.solvers(), " solves "] if isinstance(answer, Solution) else []
            claim = wording.text_of([*found, *wording.holding(answer.about, fold=True)])
            lines.append(f"{f'tested {instance(result)}'.strip()}: {claim}")
            given = wording.given(answer.about)
            lines += [f"  {each}" for each in given if each.heading != "Refutes"]
        if (more := len(result.answers) - _MOST_TESTED) > 0:
            lines.append(f"and {counted(more, 'more claim')}, which --json lists")
        if result.undecided is not None:
            lines.append(f"not decided: {wording.text_of(wording.holding(result.undecided))}")
        return list(map(ascii_text, lines))

    def counts(self) -> Counter[str]:
        """The number of results with each status, and of "proved", "too large" and "cases"."""
        counts: Counter[str] = Counter()
        for result in (outcome.result for outcome in self.outcomes):
            counts[result.status] += 1
            counts["proved"] += bool(result.proofs) and result.status == "holds"
            counts["too large"] += result.too_large
            counts["cases"] += result.cases
        return counts


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 case" or "1,200 cases"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
