"""The derivation of a claim that has nothing symbolic: `check` has evaluated every case."""

from __future__ import annotations

import html
from collections.abc import Sequence

import attrs

from catprob.algebra.symbols import Expr
from catprob.equations.verdict import Verdict
from catprob.proofs.claims import Derivation, ProofStep


@attrs.frozen
class Evaluated(Derivation, ProofStep):
    """A derivation of one step."""

    verdict: Verdict

    @property
    def rule(self) -> str:
        return "evaluation"

    @property
    def steps(self) -> Sequence[ProofStep]:
        return (self,)

    @property
    def assumptions(self) -> Sequence[Expr | str]:
        return self.verdict.assumptions

    def __str__(self) -> str:
        cases = f"{self.verdict.cases:,} case{'s' * (self.verdict.cases != 1)}"
        return f"Both sides were evaluated exactly, and they agree ({cases})."

    def to_latex(self) -> str:
        return str(self)

    def to_html(self) -> str:
        return f"<div>{html.escape(str(self))}</div>"
