import functools
import operator
import re

import pytest
import sympy
from helpers import NOISY, B, X, urn
from pdflatex import compiled, needs_tex

from catprob import *
from catprob.catalog.figures import dagger_chain, swapping
from catprob.gaussian import R, linear, normal
from catprob.partitions import PDD, mc
from catprob.render import glyphs
from catprob.render.formula import formula, width, word
from catprob.render.layout import FONT, POINTS
from catprob.render.mathematics import Notation

K, A = sizes("K"), objects("A")
f, g = NOISY.named("f"), NOISY.named("g")
omega = Channel.from_state(uniform(B), "ω")
p = sympy.Symbol("p")


class Cycle(Space):
    def __init__(self, length):
        self.length = length


class Circle(Space):
    def to_latex(self):
        return r"S^{1}"


TERMS = {
    "f ∘ (g ⊗ discard) ∘ copy": f @ (g * discard) @ copy,
    "⟨id, f ∘ g⟩": pair(idn, f @ g),
    "f^(⊗4) ∘ g^(⊗4)": f**4 @ g**4,
    "(f†_ω)†_(f ∘ ω)": f.dagger(omega).dagger(f @ omega),
    "(Dir ∘ (1 + −)) ⊗ (+)": (Dir @ add_ones) * add,
    "𝓜(f ∘ g) ⊗ (f ∘ g)^♯": M.lift(f @ g) * (f @ g).sharp(),
    "mn[|A| + 2K]": mn[2 * K + A.size],
    "h^(⊗(K + 1))": Channel.abstract("h", A, A) ** (K + 1),
    "uf_(𝓜[K](A))": uf[M[K](A)],
    "π₂ ∘ ⟨f, g⟩": pair(f, g).marginal(1),
    "⟨f, g⟩_(∣π₁)": pair(f, g).disintegrate(0),
    "(2|0⟩ + 1|1⟩) ⊗ f": point(urn(2, 1)) * f,
    "linear†_(𝓝(0, 1))": linear([[1]], noise=1).dagger(normal(0, 1)),
    "PDD ∘ mc": PDD @ mc,
}
SPACES = {
    r"\mathcal{M}_{\mathit{fs}}[K](A)": M[K](A).full,
    r"\mathcal{D}(\mathbf{3} \times \{\text{H}, \text{T}\})": D(X * Fin(["H", "T"])),
    r"\mathbf{2}^{3} \times A^{K} \times [0, 1]": B**3 * A**K * Interval,
    r"\{1, 2, \ldots, 99\}": Fin(range(1, 100)),
    r"\mathit{Cycle}(5) \times S^{1}": Cycle(5) * Circle(),
}
NAMES = {
    "f₁": "f_{1}",
    "f⁻¹": "f^{-1}",
    "f†": r"f^{\dagger}",
    "f₁′₂": r"f_{1}^{\prime}{}_{2}",
    "f⊗g": r"f\otimes g",
    "φϕ": r"\varphi\phi",
    "𝓜": r"\mathcal{M}",
    "a_b": r"a\_b",
    "né": r"\textit{n\'{e}}",
}


@pytest.mark.parametrize("text", TERMS)
def test_terms(text):
    assert Notation(in_picture=True).term(TERMS[text].term).text == text


def test_spaces_names_and_values():
    assert [space.to_latex() for space in SPACES.values()] == list(SPACES)
    assert {name: f.named(name).to_latex() for name in NAMES} == NAMES
    assert Polynomial("r0*r1/2", over=B).to_latex() == r"\frac{r_{0} r_{1}}{2}"
    assert Equation(f, g, almost_surely=omega).to_latex().endswith(r"for } \omega")
    assert mn[30](uniform(X)).to_latex().count(r"\bigl") == 496


def test_a_diagram_is_written_out():
    twice = diagram(lambda x: (x, f(x)))
    assert twice.to_latex().replace(" ", "") == (
        r"x_{1}\mapsto\bigl[x_{2}\leftarrowf(x_{1});\;(x_{1},x_{2})\bigr]"
    )


def test_outer_kets_are_larger_and_read_back():
    state = mn[1](uniform(B))
    nested = Dist({state: 1})
    assert re.findall(r"\\(\w+)\|", nested.to_latex())[:3] == ["Bigl", "bigl", "left"]
    assert Dist(state.to_latex()) == state and Dist(nested.to_latex()) == nested


def test_unknown_commands_fall_back_on_the_name():
    own = f.named("plain", latex=r"\mine{x}")
    assert ">plain<" in own.to_svg() and r"\mine{x}" in own.to_tikz()
    assert formula(r"\hat{f}_{\text{a b}}^{-1} + \frac{1}{n+1}").text == "f̂_(a b)⁻¹ + 1/(n + 1)"


def test_a_deep_term_needs_no_recursion():
    assert functools.reduce(operator.matmul, [f] * 1500).to_latex().count(r"\circ") == 1499


def measured(latex):
    return rf"\setbox0\hbox{{{latex}}}\typeout{{WIDE \the\wd0}}"


@needs_tex
def test_pictures_need_only_tikz_and_fit_their_widths(tmp_path):
    odd = ['a<b & 50%_$x\\y {#^~"} éω字 --', "".join(glyphs.SYMBOLS.values()), "", "²′'†", *NAMES]
    subjects = [*TERMS.values(), *(f.named(name) for name in odd), idn.on(R * I), swapping(X, 2, 3)]
    labels = [Notation(in_picture=True).term(c.term) for c in TERMS.values()]
    labels += [word(name) for name in NAMES]
    log = compiled(
        tmp_path,
        r"\usepackage{tikz}\tikzset{catprob box/.style={/utils/exec=\typeout{OVERRIDDEN}}}",
        [
            *(measured(dagger_chain(X, 2).to_tikz(width=most)) for most in (345, 60)),
            r"\providecommand{\text}{\textrm}",
            *(measured(f"${glyphs.for_pdflatex(label.latex)}$") for label in labels),
            *(subject.to_tikz(labels=True) for subject in subjects),
        ],
    )
    wrapped, shrunk, *widths = map(float, re.findall(r"WIDE ([\d.]+)pt", log))
    assert 200 < wrapped <= 345 and shrunk <= 60 and "OVERRIDDEN" in log
    for label, actual in zip(labels, widths, strict=True):
        assert actual < (width(label, FONT) + 8) * POINTS, label.latex


@needs_tex
def test_formulas_compile_with_amsmath(tmp_path):
    values = [
        *(Dist({'a<b & 50%_$x\\y {#^~"} é字': p, 1e-30: 1 - p}), shg[6](one(X)), zero(X)),
        *(DDir(urn(1, 2)), copy @ Dir(urn(1, 2)), dual_bernstein(2, 1), dagger_chain(A, K)),
        *(mixture([(p, f), (1 - p, g)]), *TERMS.values(), *SPACES.values()),
    ]
    compiled(tmp_path, r"\usepackage{amsmath}", [f"${value.to_latex()}$" for value in values])
