import pickle
import re

import pytest
import sympy
from helpers import X
from pdflatex import compiled, needs_tex

from catprob import *
from catprob.render.latex import to_latex

a, b = sympy.symbols("a b")
URN = Multiset([0, 1, 2])
TEST = Channel.from_matrix([["9/10", "1/10"], [0, 1]], Fin(["ill", "5% é_"]), Fin(["pos", "neg"]))
LONG = {
    "example 20": lambda: shg[4](URN),
    "symbolic": lambda: mn[3](Dist({"red": a, "green": b, "blue": 1 - a - b})),
    "law": lambda: Dir(Multiset({i: i + 1 for i in range(24)})),
    "words": lambda: Multiset({f"a + colour {i}": i + 1 for i in range(14)}),
    "nested": lambda: Dist({uniform(Fin(20)): "1/2", uniform(Fin(2)): "1/2"}),
    "measure": lambda: (pair(idn, mn[2]) @ Dir)(URN),
    "equation": lambda: Equation(shg[4](URN), pol[4](URN)),
    "fraction": lambda: Dist({0: 1 / (1 + a + b) ** 6, 1: 1 - 1 / (1 + a + b) ** 6}),
    "tuple": lambda: Dist({tuple(range(50)): 1}),
}


def without_layout(latex):
    return re.sub(r"\\(begin|end)\{aligned\}|\\\\|&|\s|\\(left|right|Big[lr])\b", "", latex)


@pytest.mark.parametrize("name", [name for name in LONG if name != "fraction"])
def test_breaking_loses_nothing(name):
    value = LONG[name]()
    assert "aligned" in value.to_latex() and "aligned" not in to_latex(value)
    assert without_layout(value.to_latex()) == without_layout(to_latex(value))


def test_the_width_can_be_chosen():
    state = shg[4](URN)
    lines = [state.to_latex(width).count("&") for width in (None, "30cm", 345, "5cm")]
    assert lines[0] == 0 and lines == sorted(set(lines))
    assert "aligned" in state._repr_latex_() and "aligned" not in URN.to_latex()
    with pytest.raises(DomainError, match="12cm"):
        state.to_latex("wide")


def test_a_table_keeps_its_labels_and_its_format():
    assert r"$\text{ill}$ & $\frac{9}{10}$ & $\frac{1}{10}$" in TEST.to_table().to_latex()
    assert r"$90\%$ & $10\%$" in TEST.to_table(".0%").to_latex()
    assert r"$9.0 \cdot 10^{-1}$" in TEST.to_table(".1e").to_latex()
    table = TEST.to_table()
    assert pickle.loads(pickle.dumps(table)).to_latex() == table.to_latex()


def test_a_wide_table_continues_below_with_every_cell():
    table = shg[3].on(M[2](X)).to_table()
    parts, whole = table.to_latex(), table.to_latex(None)
    assert parts.count(r"\hline") > whole.count(r"\hline") == 1
    assert parts.count(r"\frac") == whole.count(r"\frac") == 60


@needs_tex
def test_states_and_tables_fit_on_the_page(tmp_path):
    subjects = TEST, shg[3].on(M[2](X)), flrn.on(M[1](X)), URN
    tables = [each.to_table(spec).to_latex() for each in subjects for spec in ("", ",.1%", ".2e")]
    parts = [rf"\[{latex}\]" for latex in (*(make().to_latex() for make in LONG.values()), *tables)]
    parts += [rf"\noindent{latex}" for latex in tables]
    assert r"Overfull \hbox" not in compiled(tmp_path, r"\usepackage{amsmath}", parts)
