"""What values and proofs call as `_above.output` to show themselves, loaded on first use."""

from catprob.render.annotations import highlighted, labelled
from catprob.render.formula import formula
from catprob.render.inline_html import formula_html
from catprob.render.line_breaks import broken, ems, lines_of
from catprob.render.notebook import hinted_html, notebook_html
from catprob.render.pictures import Style, chain_latex, preview, save, to_svg, to_tikz
from catprob.render.tabular import formatted, to_table
from catprob.render.values import value_latex
from catprob.render.verdicts import (
    prose_latex,
    remarks_html,
    remarks_latex,
    verdict_html,
    verdict_latex,
)

__all__ = [
    "Style",
    "broken",
    "chain_latex",
    "ems",
    "formatted",
    "formula",
    "formula_html",
    "highlighted",
    "hinted_html",
    "labelled",
    "lines_of",
    "notebook_html",
    "preview",
    "prose_latex",
    "remarks_html",
    "remarks_latex",
    "save",
    "to_svg",
    "to_table",
    "to_tikz",
    "value_latex",
    "verdict_html",
    "verdict_latex",
]
