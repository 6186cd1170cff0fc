"""The report for a pipe or a file: one line for each statement."""

from __future__ import annotations

import sys
from textwrap import indent

from catprob.terminal.reporting import Outcome, Reporter


class LineReport(Reporter):
    """Each line starts with a status word. What `-v` and `--proofs` add is indented below it."""

    def list_entries(self) -> None:
        for _, entry in self.entries:
            mark = "" if entry.holds else "  [non-law]"
            print(f"{entry.name:<28} {entry.place:<22} {' '.join(entry.text.splitlines())}{mark}")

    def add(self, outcome: Outcome) -> None:
        super().add(outcome)
        result = outcome.result
        notes = self.tested(result) + [str(proof) for proof in result.proofs if self.proofs]
        notes += [self.no_proof(result), result.traceback if self.verbose else ""]
        print(result, *(indent(n.rstrip(), " " * 8) for n in notes if n), sep="\n", flush=True)

    def finish(self, seconds: float) -> None:
        if self.stopped:
            print(self.stopped, file=sys.stderr)
            return
        counts = self.counts()
        print(
            f"\n{counts['holds']} hold, {counts['refuted']} refuted as expected, "
            f"{counts['skipped']} skipped, {counts['FAILED']} failed "
            f"({counts['cases']:,} cases, {seconds:.1f} s)"
        )
