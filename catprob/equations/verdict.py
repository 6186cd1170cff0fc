"""The answer of a check."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

import attrs

from catprob.equations.listeners import refutation_listeners
from catprob.errors import ascii_text
from catprob.values.ket_printer import brief, code, shorten
from catprob.values.symbols import Expr


@attrs.frozen(repr=False)
class Counterexample:
    """At `input`, the two sides give `outcome` the unequal weights `lhs` and `rhs`.

    `kind` is "weight" or "density"; or "mean", when `outcome` is the text of a monomial whose means
    differ; or "value", for a user's monad, when `lhs` and `rhs` are the whole monadic values.
    """

    input: Any
    outcome: Any
    lhs: Any
    rhs: Any
    kind: str = "weight"

    def _rows(self) -> list[tuple[str, str]]:
        rows = [] if self.input == () else [("input", brief(self.input))]
        if self.kind != "value":
            mean = self.kind == "mean"
            rows.append(("mean of", self.outcome) if mean else ("outcome", brief(self.outcome)))
        return [
            *rows,
            (f"left {self.kind}", brief(self.lhs)),
            (f"right {self.kind}", brief(self.rhs)),
        ]

    def __str__(self) -> str:
        return "\n".join(f"{name + ':':<15}{value}" for name, value in self._rows())

    def __repr__(self) -> str:
        parts = (
            f"{name}={code(getattr(self, name))}" for name in ("input", "outcome", "lhs", "rhs")
        )
        return f"Counterexample({', '.join(parts)})"


@attrs.frozen(repr=False)
class Verdict:
    """True if the claim was proved on all that `covered` lists; else it has a `counterexample`.

    `cases` counts the inputs that were evaluated; a generic point counts once. `assumptions` are
    SymPy expressions that were divided by, and so taken to be nonzero.
    """

    claim: str
    covered: tuple[str, ...]
    cases: int
    counterexample: Counterexample | None = None
    assumptions: tuple[Expr, ...] = ()

    def __bool__(self) -> bool:
        if self.counterexample is None:
            return True
        for listener in refutation_listeners:
            listener(self)
        return False

    def _headline(self) -> str:
        places = self.covered if self.counterexample is None else self.covered[-1:]
        where = "" if places == ("I",) else f" on {shorten('; '.join(places), 600)}"
        if self.counterexample is not None:
            return f"False: {self.claim} fails{where}"
        cases = f"{self.cases:,} case{'s' * (self.cases != 1)}"
        given = ", ".join(f"{expr} != 0" for expr in self.assumptions)
        return f"True: {self.claim}{where} ({cases}){given and ', assuming ' + given}"

    def __str__(self) -> str:
        details = str(self.counterexample or "").splitlines()
        return ascii_text("\n  ".join([self._headline(), *details]))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        def mono(text: str) -> str:
            return f"<code>{html.escape(text)}</code>"

        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{mono(value)}</td></tr>'
            for name, value in (self.counterexample._rows() if self.counterexample else [])
        )
        return f"<div>{mono(self._headline())}{rows and f'<table>{rows}</table>'}</div>"


def combined(verdicts: Sequence[Verdict]) -> Verdict:
    """One verdict for a claim on several domains. Only the last may be false."""
    return attrs.evolve(
        verdicts[-1],
        covered=tuple(part for verdict in verdicts for part in verdict.covered),
        cases=sum(verdict.cases for verdict in verdicts),
        assumptions=tuple(dict.fromkeys(e for verdict in verdicts for e in verdict.assumptions)),
    )
