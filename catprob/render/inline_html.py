"""Formulas as HTML text with subscripts and superscripts.

A notebook that is not trusted drops MathML, and runs no script, but it keeps these tags.
"""

from __future__ import annotations

import re
from html import escape

from catprob.render.formula import TextRun, formula, with_daggers_raised

_LETTERS = re.compile(r"([A-Za-zα-ωϕϵ][A-Za-zα-ωϕϵ\u0300-\u036f]*)")


def _run(run: TextRun) -> str:
    pieces = enumerate(_LETTERS.split(run.text))
    text = "".join(f"<i>{piece}</i>" if i % 2 else escape(piece) for i, piece in pieces)
    text = f"<b>{escape(run.text)}</b>" if run.bold else text
    for mark in reversed(run.script):
        text = f"<sup>{text}</sup>" if mark == "^" else f"<sub>{text}</sub>"
    return text


def formula_html(latex: str | None, code: str) -> str:
    """The formula, or its `code` if it has no LaTeX or one with commands that are not known."""
    read = None if latex is None else formula(latex)
    if read is None or not read.legible:
        return f"<code>{escape(code)}</code>"
    return "".join(map(_run, with_daggers_raised(read.runs)))
