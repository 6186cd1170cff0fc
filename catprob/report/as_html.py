"""Formulas, diagrams and proofs as HTML that needs no script and no network."""

from __future__ import annotations

import re

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from math_core import LatexError, LatexToMathML

from catprob.equations.wording import Phrase
from catprob.proofs.citing import law_phrase
from catprob.proofs.claims import Derivation
from catprob.render.verdicts import stretches
from catprob.report.breaking import one_line, pieces
from catprob.report.content import KINDS_OF_PROOF
from catprob.states.display import Drawn

_DIAGRAM_WIDTH = 720  # pixels
_CONVERTER = LatexToMathML(macros={"ensuremath": "#1", "allowbreak": ""}, fancy_error=False)
# What `for_pdflatex` makes of a character that pdfTeX lacks. A browser takes it as it is.
_FOREIGN = re.compile(r"\\ifdefined\\Umathchar (.)\\else\{.*?\}\\fi\{\}")
_KET_END = re.compile(r'<mo(?:[^>]* minsize="([\d.]+em)")?[^>]*>⟩')


def _converted(latex: str) -> str:
    """Chromium leaves a wide gap around a ket's bracket if it stretches, so it is scaled."""
    mathml = _CONVERTER.convert_with_local_state(_FOREIGN.sub(r"\1", latex), displaystyle=False)
    return _KET_END.sub(lambda end: f'<mo stretchy="false" mathsize="{end[1] or "1em"}">⟩', mathml)


def _mathml(latex: str, fallback: Markup) -> Markup:
    """A user's own formula may have commands that only their paper defines."""
    try:
        sides = ["<wbr>".join(map(_converted, side)) for side in pieces(latex)]
    except LatexError:
        return fallback
    return Markup(
        "".join(f'<span class="side">{s}</span>' for s in sides) if sides[1:] else sides[0]
    )


def _code(text: str) -> Markup:
    return Markup("<code>{}</code>").format(text)


def phrase(words: Phrase) -> Markup:
    parts = []
    for text, quoted, latex in stretches(words):
        plain = _code(text) if quoted else escape(text)
        parts.append(plain if latex is None else _mathml(latex, plain))
    return Markup().join(parts)


def formula(latex: str, html: str) -> Markup:
    """A line of a calculation, which has HTML of its own to fall back on."""
    return _mathml(one_line(latex), Markup(html))


def sentence(latex: str, html: str) -> Markup:
    """A heading of a calculation, whose formulas stand between dollar signs."""
    parts = latex.split("$")
    if any(set(prose) & set("\\{~") for prose in parts[::2]):
        return Markup(html)
    set_parts = [_mathml(p, Markup()) if i % 2 else escape(p) for i, p in enumerate(parts)]
    return Markup().join(set_parts) if all(set_parts[1::2]) else Markup(html)


def diagram(drawn: Drawn) -> Markup:
    return Markup(drawn.to_svg(width=_DIAGRAM_WIDTH))


def derivation(part: Derivation) -> Markup:
    return Markup(part.to_html())


TEMPLATES = Environment(
    loader=PackageLoader("catprob.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
TEMPLATES.filters.update({f.__name__: f for f in (phrase, formula, sentence, diagram, derivation)})
TEMPLATES.filters["law"] = law_phrase
TEMPLATES.tests.update(KINDS_OF_PROOF)
