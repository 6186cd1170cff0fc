"""The report for other programs: one JSON document."""

from __future__ import annotations

import json

from catprob import __version__
from catprob.catalog import Statement
from catprob.equations.solution import Solution
from catprob.equations.verdict import Verdict
from catprob.terminal.reporting import Outcome, Reporter


def _statement(source: str, statement: Statement) -> dict[str, object]:
    return {
        "name": statement.name,
        "source": source,
        "place": statement.place,
        "text": statement.text,
        "law": bool(statement.holds),
    }


def _print(**document: object) -> None:
    print(json.dumps({"version": __version__, **document}, indent=2))


def _tested(answer: Verdict | Solution) -> dict[str, object]:
    """An equation that was solved does not hold for all channels, so it names its unknown."""
    solved = {"solved_for": answer.unknown} if isinstance(answer, Solution) else {}
    return {**answer.about.to_dict(), **solved}


class JsonReport(Reporter):
    """Exact values are written as text, because JSON has no fractions."""

    def list_entries(self) -> None:
        _print(statements=[_statement(*entry) for entry in self.entries])

    def _result(self, outcome: Outcome) -> dict[str, object]:
        source, result, seconds, _ = outcome
        found = result.counterexample
        fields = _statement(source, result.statement) | {
            "status": result.status,
            "tested": list(map(_tested, result.answers)),
            "tested_at": "" if result.proofs else result.checked_at,
            "undecided": result.undecided and result.undecided.to_dict(),
            "proved": bool(result.proofs),
            "conditions": [str(condition) for condition in result.conditions],
            "obstacle": result.obstacle,
            "covered": result.covered,
            "cases": result.cases,
            "too_large": result.too_large,
            "detail": result.detail,
            "counterexample": None if found is None else dict(found.rows()),
            "seconds": round(seconds, 3),
        }
        return fields | ({"proofs": list(map(str, result.proofs))} if self.proofs else {})

    def finish(self, seconds: float) -> None:
        counts = self.counts()
        words = ["holds", "proved", "refuted", "skipped", "too large", "FAILED", "cases"]
        _print(
            colours=[self.bounds.colours[0], self.bounds.colours[-1]],
            sizes=[self.bounds.sizes[0], self.bounds.sizes[-1]],
            statements=[self._result(outcome) for outcome in self.outcomes],
            summary={word.lower().replace(" ", "_"): counts[word] for word in words}
            | {"seconds": round(seconds, 3), "complete": not self.stopped},
        )
