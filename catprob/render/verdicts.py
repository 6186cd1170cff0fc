"""Verdicts in LaTeX and HTML. Both set the phrases of `equations.wording`, as the text does."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from catprob.algebra.symbols import Expr
from catprob.equations import wording
from catprob.equations.assertion import assumption_text
from catprob.equations.quotes import Quote
from catprob.equations.solution import Solution
from catprob.equations.verdict import Verdict
from catprob.equations.wording import Phrase, Remark
from catprob.render.glyphs import for_pdflatex, printable
from catprob.render.values import value_latex

_ASSUMPTIONS_SHOWN = 3
_TRUE, _FALSE = "#1a7f37", "#cf222e"
_IN_PROSE = str.maketrans(
    {char: "\\" + char for char in "#$%&_{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)


def prose_latex(text: str) -> str:
    """Plain text for LaTeX's text mode, with every character kept."""
    return for_pdflatex(printable(text).translate(_IN_PROSE))


def _phrase_latex(phrase: Phrase) -> str:
    pieces: list[str] = []
    in_math = False
    for piece in phrase:
        formula = None if isinstance(piece, str) else piece.latex
        pieces.append("$" * (in_math != (formula is not None)))
        in_math = formula is not None
        pieces.append(prose_latex(wording.text_of([piece])) if formula is None else formula)
    return "".join(pieces) + "$" * in_math


def remarks_latex(remarks: Iterable[Remark]) -> str:
    """A line for each. Formulas seldom break well at the margin, so the lines are ragged."""
    lines = [
        rf"\noindent\textbf{{{prose_latex(heading)}:}} {_phrase_latex(phrase)}\par"
        for heading, phrase in remarks
    ]
    return (
        "\n".join([r"\par\smallskip\begingroup\raggedright", *lines, r"\endgroup"]) if lines else ""
    )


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


def remarks_html(remarks: Iterable[Remark]) -> str:
    return "".join(f"<div>{_code(str(remark))}</div>" for remark in remarks)


def verdict_html(verdict: Verdict, body: str = "") -> str:
    """A green tick or a red cross, and the whole verdict. `body` is the HTML of a derivation."""
    example, (answer, phrase) = verdict.counterexample, verdict.answer()
    colour, mark = (_TRUE, "✓") if example is None else (_FALSE, "✗")
    above, below = verdict.remarks()
    if example is None:
        details = _assumptions(verdict.about.assumptions) + remarks_html(above)
    else:
        rows = (
            f'<tr><th>{escape(name)}</th><td style="text-align:left">'
            f"{_code(wording.text_of(value))}</td></tr>"
            for name, value in above
        )
        details = f"<table>{''.join(rows)}</table>"
    return (
        f'<div style="border-left:4px solid {colour};background:{colour}14;padding:0.4em 0.8em">'
        f'<strong style="color:{colour}">{mark} {answer}:</strong> {_code(wording.text_of(phrase))}'
        f"{details}{body}{remarks_html(below)}</div>"
    )
