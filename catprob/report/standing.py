"""How far a statement is established, in the words that the terminal and the report share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from enum import Enum

from catprob.catalog import Result


class Standing(Enum):
    """Each has a heading, and the one word under which a summary counts it."""

    PROVED = "Proved for all sizes, and checked", "proved"
    DERIVED = "Proved in general", "proved"
    CHECKED = "Checked on small sizes only", "checked"
    COMPUTED = "Checked as stated", "checked"
    REFUTED = "Refuted, as expected", "refuted"
    SKIPPED = "Skipped, with no case within the bounds", "skipped"
    TOO_LARGE = "Too large to check", "skipped"
    FAILED = "FAILED", "failed"

    def __init__(self, heading: str, word: str) -> None:
        self.heading, self.word = heading, word

    @staticmethod
    def of(result: Result) -> Standing:
        if result.status != "holds":
            return Standing.TOO_LARGE if result.too_large else Standing[result.status.upper()]
        if result.statement.variables():
            return Standing.PROVED if result.proofs else Standing.CHECKED
        return Standing.DERIVED if result.proofs else Standing.COMPUTED


def tally(results: Iterable[Result]) -> Counter[str]:
    """How many results there are under each word that occurs, with the words in their order."""
    counts = Counter(Standing.of(result).word for result in results)
    return Counter({each.word: counts[each.word] for each in Standing if counts[each.word]})
