"""Proofs of every kind show formulas, and no code, in LaTeX and in HTML."""

import pickle
import re

import pytest
from helpers import python
from pdflatex import compiled, needs_tex

from catprob import *
from catprob.proofs.citing import law_phrase
from catprob.proofs.plates.trusted import rulebook

K, L = sizes("K L")
X, Y = objects("X Y")
f, g = Channel.abstract("f", X, Y), Channel.abstract("g", Y, X)
p = Channel.abstract("p", I, X)
DRAW = mn[K + L].on(D(X))
CONJUGACY = pair(idn, mn[K]) @ Dir, (Dir @ add * idn) @ (idn * copy) @ pair(idn, pol[K])
CLAIMS = {
    "counting": lambda: prove(*CONJUGACY, on=M[L](X).full),
    "marginal": lambda: prove(hg[K].dagger(DRAW), add @ (idn * mn[L]), almost_surely=hg[K] @ DRAW),
    "function": lambda: prove(
        D.lift(idn * discard) @ Dir, Dir @ M.lift(idn * discard), on=M[L](X * Y).full
    ),
    "rewriting": lambda: prove(pair(idn, f) @ p, pair(f.dagger(p), idn) @ f @ p),
    "plates": lambda: prove(M.lift(g) @ M.lift(f), M.lift(g @ f), on=M[K](X)),
    "induction": lambda: prove(DA.iterate(K), add @ pair(idn, pol[K]), on=M[L](X)),
}
CODE = re.compile(r"idn|pair| @ |[])}]\.\w|\.(\\mathit\{)?(full|dagger|lift|iterate)")


@pytest.fixture(scope="module")
def proofs():
    return {name: make() for name, make in CLAIMS.items()}


def visible(page):
    return re.sub(r"<details>.*?</details>|<[^>]*>", "", page, flags=re.DOTALL)


@pytest.mark.parametrize("name", CLAIMS)
def test_no_code_reaches_the_page(proofs, name):
    proof = proofs[name]
    assert proof and CODE.search(str(proof))
    assert not CODE.search(proof.to_latex()) and not CODE.search(visible(proof._repr_html_()))


def test_a_calculation_starts_and_ends_with_the_formulas_of_the_sides(proofs):
    proof = proofs["counting"]
    calculation = proof.derivations[0].to_latex()
    assert all(f"({side.to_latex()})(" in calculation for side in CONJUGACY)
    assert pickle.loads(pickle.dumps(proof)).to_latex() == proof.to_latex()


def test_steps_say_what_they_do_and_what_they_cite(proofs):
    assert [step.rule for step in proofs["counting"].steps][1:3] == ["cancelling", "expanding"]
    facts = prove(mn[K] @ DDir, hg[K], on=M[L](X)).facts
    assert "duality (Jacobs and Stein, Definition 9)" in facts


def test_each_law_of_plates_has_formulas_for_its_code():
    laws = [text for name, text in vars(rulebook).items() if name.isupper() and type(text) is str]
    prose = [piece for law in laws for piece in law_phrase(law) if isinstance(piece, str)]
    assert len(laws) > 5 and not [text for text in prose if re.search(r"[@\[]", text)]


@needs_tex
def test_proofs_fit_on_the_page(proofs, tmp_path):
    parts = [proof.to_latex() for proof in proofs.values()]
    assert "Overfull" not in compiled(tmp_path, r"\usepackage{amsmath,tikz}", parts)


def test_proving_and_printing_load_nothing_that_typesets():
    program = (
        "import sys; from catprob import *; K, X = sizes('K'), objects('X');"
        "str(prove(flrn @ mn[K + 1], sam, on=D(X)));"
        "str(prove(discard @ Channel.abstract('f', X, X), discard));"
        "print('catprob.render' in sys.modules)"
    )
    assert python("-c", program).stdout.strip() == "False"
