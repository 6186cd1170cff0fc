"""What the methods of `values/display.py` call: pictures, tables and displays."""

from catprob.render.notebook import hinted_html, notebook_html
from catprob.render.pictures import Style, preview, save, to_svg, to_tikz
from catprob.render.tabular import formatted, to_table
from catprob.render.values import value_latex
from catprob.render.verdicts import remarks_html, remarks_latex, verdict_html, verdict_latex

__all__ = [
    "Style",
    "formatted",
    "hinted_html",
    "notebook_html",
    "preview",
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
