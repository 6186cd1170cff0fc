"""Verdicts in LaTeX and HTML. Both set the phrases of `equations.wording`, as the text does."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import NamedTuple

from catprob.algebra.symbols import Expr
from catprob.core.messages import shorten
from catprob.equations import wording
from catprob.equations.assertion import assumption_text
from catprob.equations.quotes import Quote
from catprob.equations.solution import Solution
from catprob.equations.verdict import Verdict
from catprob.equations.wording import Phrase, Remark
from catprob.render.glyphs import for_pdflatex, printable
from catprob.render.inline_html import formula_html
from catprob.render.line_breaks import breakable
from catprob.render.values import value_latex

_ASSUMPTIONS_SHOWN = 3
_LONGEST_TEXT = 20_000
_TRUE, _FALSE = "#1a7f37", "#cf222e"
_IN_PROSE = str.maketrans(
    {char: "\\" + char for char in "#$%&_{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)


def prose_latex(text: str) -> str:
    """Plain text for LaTeX's text mode, with every character kept."""
    return for_pdflatex(printable(text).translate(_IN_PROSE))


class Stretch(NamedTuple):
    """A part of a phrase. It is prose unless it is `quoted`, and then it may have a formula."""

    text: str
    quoted: bool = False
    latex: str | None = None


def stretches(phrase: Phrase, short: bool = False) -> list[Stretch]:
    """The parts of a phrase, with formulas that follow each other joined.

    With `short`, the text of a quote is cut as it is in a printed verdict.
    """
    found: list[Stretch] = []
    for piece in phrase:
        if isinstance(piece, str):
            found.append(Stretch(shorten(piece, _LONGEST_TEXT)))
            continue
        text, latex = shorten(piece.short if short else piece.text, _LONGEST_TEXT), piece.latex
        if latex is not None and found and found[-1].latex is not None:
            before = found.pop()
            text, latex = before.text + text, f"{(before.latex or '').rstrip()} {latex.lstrip()}"
        found.append(Stretch(text, True, latex))
    return found


def _phrase_latex(phrase: Phrase) -> str:
    return "".join(
        prose_latex(text) if latex is None else f"${breakable(latex)}$"
        for text, _, latex in stretches(phrase, short=True)
    )


def remarks_latex(remarks: Iterable[Remark]) -> str:
    """A line for each. Formulas seldom break well at the margin, so the lines are ragged."""
    lines = [
        rf"\noindent\textbf{{{prose_latex(heading)}:}} {_phrase_latex(phrase)}\par"
        for heading, phrase in remarks
    ]
    opening = r"\par\smallskip\begingroup\raggedright\lineskip=3pt\lineskiplimit=1pt"
    return "\n".join([opening, *lines, r"\endgroup"]) if lines else ""


def _assumed(assumption: Expr | str) -> str | Quote[Expr]:
    if isinstance(assumption, str):
        return assumption
    return Quote(assumption_text(assumption), assumption, rf"{value_latex(assumption)} \neq 0")


def assumed(answer: Verdict | Solution) -> list[Remark]:
    """A line for each assumption. A counterexample needs none."""
    if isinstance(answer, Verdict) and answer.counterexample is not None:
        return []
    return [Remark("Assuming", [_assumed(each)]) for each in answer.about.assumptions]


def verdict_latex(verdict: Verdict | Solution, body: str = "") -> str:
    """The whole verdict for the body of a document. `body` is the LaTeX of a derivation."""
    above, below = verdict.remarks()
    first = [verdict.answer(), *assumed(verdict), *above]
    return "\n".join(filter(None, [remarks_latex(first), body, remarks_latex(below)]))


def _code(text: str) -> str:
    return f"<code>{escape(text)}</code>"


def _assumptions(assumptions: Sequence[object]) -> str:
    lines = [_code(assumption_text(assumption)) for assumption in assumptions]
    if len(lines) <= _ASSUMPTIONS_SHOWN and sum(map(len, lines)) <= 240:
        return f"<div>assuming {', '.join(lines)}</div>" if lines else ""
    items = "".join(f"<li>{line}</li>" for line in lines)
    count = f"{len(lines)} assumption{'s' * (len(lines) != 1)}"
    return f"<details><summary>under {count}</summary><ul>{items}</ul></details>"


def _as_code(phrase: Phrase) -> str:
    return _code(wording.text_of(phrase))


def _as_formulas(phrase: Phrase) -> str:
    """The phrase with its formulas set, and with its code as a tooltip."""
    pieces = (
        formula_html(latex, text) if quoted else escape(text)
        for text, quoted, latex in stretches(phrase, short=True)
    )
    return f'<span title="{escape(wording.text_of(phrase))}">{"".join(pieces)}</span>'


def remarks_html(remarks: Iterable[Remark], write: Callable[[Phrase], str] = _as_formulas) -> str:
    return "".join(f"<div>{write([f'{heading}: ', *phrase])}</div>" for heading, phrase in remarks)


def verdict_html(verdict: Verdict, body: str = "") -> str:
    """A green tick or a red cross, and the whole verdict.

    `body` is the HTML of a derivation. That is set in formulas, and so the lines around it are too.
    """
    write = _as_formulas if body else _as_code
    example, (answer, phrase) = verdict.counterexample, verdict.answer()
    colour, mark = (_TRUE, "✓") if example is None else (_FALSE, "✗")
    above, below = verdict.remarks()
    if example is None:
        details = _assumptions(verdict.about.assumptions) + remarks_html(above, write)
    else:
        rows = (
            f'<tr><th>{escape(name)}</th><td style="text-align:left">{_as_code(value)}</td></tr>'
            for name, value in above
        )
        details = f"<table>{''.join(rows)}</table>"
    return (
        f'<div style="border-left:4px solid {colour};background:{colour}14;padding:0.4em 0.8em">'
        f'<strong style="color:{colour}">{mark} {answer}:</strong> {write(phrase)}'
        f"{details}{body}{remarks_html(below, write)}</div>"
    )
