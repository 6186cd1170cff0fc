"""The cells of a table, and the `tabular` that they make in a paper."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import attrs

from catprob.algebra.ratio import Ratio, Weight
from catprob.render.formula import word
from catprob.render.glyphs import for_pdflatex
from catprob.render.line_breaks import ems
from catprob.render.rounding import rounded
from catprob.render.sums import Sums

_BETWEEN_COLUMNS = 1.2  # ems, as LaTeX's \tabcolsep is 6 points on each side


class Cell(NamedTuple):
    """What a cell holds, and the format that rounds it."""

    kind: Literal["words", "outcome", "weight", "value"]
    content: Any
    spec: str = ""


def _number(number: int | Fraction, spec: str) -> str:
    text = rounded(number, spec).replace(",", "{,}").replace("%", r"\%")
    return re.sub(r"[eE]\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", text)


@attrs.frozen
class _Rounding(Sums):
    """Rounds the weights of the states in an outcome, but no number that is itself an outcome."""

    spec: str = ""

    def weight(self, weight: Weight, alone: bool = False) -> str:
        if self.spec and isinstance(weight, Fraction) and not alone:
            return _number(weight, self.spec)
        return super().weight(weight, alone)


def _formula(cell: Cell) -> str:
    kind, content, spec = cell
    if kind == "words":
        return word(content, "text").latex
    if kind != "weight":
        return _Rounding(spec=spec).outcome(content)
    if spec and not isinstance(content, Ratio):
        return _number(content, spec)
    return Sums().weight(content, alone=True)


def _tabular(rows: Sequence[Sequence[str]], labels: int) -> str:
    head, *body = (" & ".join(cell and f"${cell}$" for cell in row) for row in rows)
    columns = "l" * labels + "|" + "r" * (len(rows[0]) - labels)
    lines = [rf"{head} \\ \hline", *(rf"{line} \\" for line in body)]
    inside = "".join(f"  {line}\n" for line in lines)
    return f"\\begin{{tabular}}{{{columns}}}\n{inside}\\end{{tabular}}"


def _column_groups(widths: Sequence[float], labels: int, room: float) -> list[list[int]]:
    """The columns in groups that fit in so many ems. Each group repeats the row labels."""
    groups = [list(range(labels + 1))]
    for column in range(labels + 1, len(widths)):
        if sum(widths[i] for i in (*groups[-1], column)) > room:
            groups.append(list(range(labels)))
        groups[-1].append(column)
    return groups


def table_latex(cells: Sequence[Sequence[Cell]], labels: int, points: float) -> str:
    """A `tabular`. If it is wider than so many points, its later columns continue below."""
    rows = [list(map(_formula, row)) for row in cells]
    widths = [max(map(ems, column)) + _BETWEEN_COLUMNS for column in zip(*rows, strict=True)]
    parts = [
        _tabular([[row[i] for i in group] for row in rows], labels)
        for group in _column_groups(widths, labels, points / 10)
    ]
    body = " \\\\ \\noalign{\\medskip}\n".join(parts)
    if len(parts) > 1:
        body = f"\\begin{{tabular}}{{@{{}}l@{{}}}}\n{body}\n\\end{{tabular}}"
    return for_pdflatex(f"{{\\renewcommand{{\\arraystretch}}{{1.3}}%\n{body}}}")
