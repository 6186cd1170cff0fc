r"""Text, formulas and diagrams as LaTeX that pdfLaTeX sets within the margins.

Jinja knows only HTML's way to escape. So every value that a template prints first goes through
`_escaped`, and `Markup` marks what is LaTeX already. A template writes a value as `<<value>>` and a
statement as `<% ... %>`, since braces are LaTeX's.
"""

from __future__ import annotations

import re

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from catprob.equations.wording import Phrase
from catprob.proofs.citing import law_phrase
from catprob.proofs.claims import Derivation
from catprob.render.verdicts import prose_latex, stretches
from catprob.report.breaking import one_line, pieces
from catprob.report.content import KINDS_OF_PROOF
from catprob.states.display import Drawn

_DIAGRAM_WIDTH = 340  # points, a little less than the text of LaTeX's article class
_LONGEST_WORD, _SURELY_FITS = 14, 70
_PICTURE = re.compile(r"\\begin\{tikzpicture\}.*?\\end\{tikzpicture\}", re.DOTALL)


def _word(text: str) -> str:
    """A word that may break if it is long, and whose signs form no dash or inverted mark."""
    step = 2 if len(text) > _LONGEST_WORD else _LONGEST_WORD
    chunks = (prose_latex(text[at : at + step]) for at in range(0, len(text), step))
    return re.sub(r"(?<=-)(?=-)|(?<=[!?])(?=`)", "{}", r"\catprobbreak{}".join(chunks))


def _escaped(value: object) -> Markup:
    if isinstance(value, Markup):
        return value
    return Markup(" ".join(map(_word, re.split(r"[ \t\r\n]+", str(value)))))


def _formula(latex: str, style: str = "") -> str:
    cut = (piece for side in pieces(latex) for piece in side)
    fitted = (rf"\catprobfit{{${style}{p}$}}" if len(p) > _SURELY_FITS else p for p in cut)
    return f"${style}" + r"\allowbreak ".join(fitted) + "{}$"


def phrase(words: Phrase) -> Markup:
    parts = []
    for text, quoted, latex in stretches(words):
        plain = rf"{{\small\ttfamily {_escaped(text)}}}" if quoted else _escaped(text)
        parts.append(plain if latex is None else _formula(latex))
    return Markup("".join(parts))


def formula(latex: str) -> Markup:
    """A line of a calculation."""
    return Markup(_formula(one_line(latex), r"\displaystyle "))


def code(text: str) -> Markup:
    """Source code, with its lines and their indentation."""
    lines = (
        rf"\catprobcode{{{min(len(line) - len(line.lstrip()), 24)}}}{{{_escaped(line.strip())}}}"
        for line in text.splitlines()
    )
    return Markup("\n".join(lines))


def diagram(drawn: Drawn) -> Markup:
    return Markup(drawn.to_tikz(width=_DIAGRAM_WIDTH).strip())


def derivation(part: Derivation) -> Markup:
    return Markup(_PICTURE.sub(r"\\catprobfit{\g<0>}", part.to_latex()))


TEMPLATES = Environment(
    "<%",
    "%>",
    "<<",
    ">>",
    "<#",
    "#>",
    loader=PackageLoader("catprob.report"),
    autoescape=True,
    finalize=_escaped,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
TEMPLATES.filters.update({f.__name__: f for f in (phrase, formula, code, diagram, derivation)})
TEMPLATES.filters["law"] = law_phrase
TEMPLATES.tests.update(KINDS_OF_PROOF)
