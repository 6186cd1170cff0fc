"""Typesets the manual's formulas as MathML, which a browser shows without a script or a network."""

from docutils import nodes
from math_core import LatexToMathML
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

_CONVERTER = LatexToMathML()


def _write(page: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    displayed = isinstance(node, nodes.math_block)
    formula = _CONVERTER.convert_with_local_state(node.astext(), displaystyle=displayed)
    page.body.append(f'<div class="math">{formula}</div>' if displayed else formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write, None), (_write, None))
