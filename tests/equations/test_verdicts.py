"""A verdict prints its whole claim, in every form, before and after it was pickled."""

import html
import json
import pickle
import shutil
import subprocess

import attrs
import pytest
import sympy

from catprob import *
from catprob.gaussian import linear, normal

K, L, N = sizes("K L N")
X, Y, Z = objects("X Y Z")
B = Fin(2)
URNS = M[2](B)
p, f, g = Channel.abstract("p", I, X), Channel.abstract("f", X, Y), Channel.abstract("g", Y, Z)
d = Channel.abstract("d", X, Y, deterministic=True)
u, v = (Channel.abstract(name, URNS, Y) for name in "uv")
full = Channel.abstract("s", I, URNS.full)
noisy = Channel(lambda x: {x: "2/3", 1 - x: "1/3"}, B, B, name="noisy")
t = sympy.Symbol("t")


def room():
    return prove(shg[K] @ DD, shg[K], on=M[L](X), given=K < L)


def by_lemma():
    h = Channel.abstract("h", M[K](X), Y)
    return prove(h @ shg[K] @ DD, h @ shg[K], on=M[L](X), given=room())


# A verdict, a part of its claim as text, and that part as LaTeX.
PARTS = {
    "condition": (room, "with K < L", "with $K < L$"),
    "domain of a prior": (
        lambda: prove(DD @ DA, idn, almost_surely=add.on(M[L](X).full * M[N](X)), given=L == 1),
        "(add on M[L](X).full * M[N](X))",
        (M[L](X).full * M[N](X)).to_latex(),
    ),
    "domain of a checked prior": (
        lambda: check(hg[1], hg[1], almost_surely=DD.on(M[3](B).full)),
        "the support of (DD on M[3](Fin(2)).full) in M[2](Fin(2))",
        M[3](B).full.to_latex(),
    ),
    "prior on a simplex": (
        lambda: check(hg[1], hg[1], almost_surely=mn[2].on(D(B))),
        "almost surely for (mn[2] on D(Fin(2))) on M[2](Fin(2))",
        r"almost surely for ($\mathit{mn}[2]$",
    ),
    "Gaussian prior": (
        lambda: check(linear([[1]]), linear([[2]]), almost_surely=linear([[0]])),
        "linear_1 = linear_2, almost surely for (linear_3 on R)",
        r"almost surely for ($\mathit{linear}_{3}$",
    ),
    "false almost surely": (
        lambda: check(linear([[1]]), linear([[2]]), almost_surely=normal(0, 1)),
        "almost surely for normal(0, 1) fails on R",
        "almost surely for $",
    ),
    "prior of a property": (
        lambda: is_deterministic(f, almost_surely=p),
        "determinism of f, almost surely for p",
        "determinism of $f$, almost surely for $p$",
    ),
    "domain of a hypothesis": (
        lambda: prove(u @ full, v @ full, given=Equation(u, v).on(URNS.full)),
        "Given: u = v on M[2](Fin(2)).full",
        f"$u = v$ on ${URNS.full.to_latex()}$",
    ),
    "hypothesis that is met": (
        lambda: prove(f, d, given=Equation(g @ f, g @ d)),
        "g @ f = g @ d on X",
        r"Meets:} $g \circ f = g \circ d$ on $X$",
    ),
    "condition that is met": (
        lambda: prove(hg[K] @ DD, pol[K], on=M[L](X), given=K < L),
        "Meets: K < L",
        "Meets:} $K < L$",
    ),
    "conditions on two domains": (
        lambda: is_deterministic(discard @ hg[K], on=[M[L](X), M[N](X)]),
        "with K <= L and K <= N",
        r"$K \leq L$ and $K \leq N$",
    ),
    "determinism": (lambda: prove(copy @ d, pair(d, d)), "deterministic d", "deterministic $d$"),
    "conditionals": (
        lambda: is_independent(pair(idn, pair(idn, g) @ f) @ p, 0, 2, given=1),
        "with conditionals",
        "with conditionals",
    ),
    "range of a lemma": (by_lemma, "shg[K] on M[L](X), for all K, L and X with K < L", "Lemma:"),
    "assumption": (
        lambda: check(*[noisy.dagger(Dist({0: t, 1: 1 - t}))] * 2),
        "t + 1 != 0",
        r"$t + 1 \neq 0$",
    ),
    "samples": (lambda: laws.affineness(D)["affineness"], "sample values of D", "sample values"),
    "odd name": (lambda: Equation(noisy, noisy, name="a_b < 5$").check(), "a_b < 5$", r"a\_b"),
}


@pytest.mark.parametrize("part", PARTS)
def test_each_form_shows_the_part(part):
    make, text, latex = PARTS[part]
    new = make()
    for verdict in (new, pickle.loads(pickle.dumps(new))):
        assert text in str(verdict) and html.escape(text) in verdict._repr_html_()
        assert latex in verdict.to_latex() and not verdict.to_latex().startswith("%")
        assert json.loads(json.dumps(verdict.about.to_dict())) == new.about.to_dict()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_each_verdict_compiles(tmp_path):
    body = "\n".join(make().to_latex() for make, _, _ in PARTS.values())
    head = r"\documentclass{article}\usepackage{amsmath,amssymb,tikz}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{head}\n{body}\n\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_the_record_holds_the_values_until_it_is_pickled():
    verdict = check(noisy, noisy)
    assert verdict.about.sides[0].value is noisy and verdict.about.domains[0].space.value == B
    stored = pickle.loads(pickle.dumps(verdict))
    assert stored == verdict and stored.about.sides[0].value is None


def test_a_verdict_that_was_cut_says_so():
    state = uniform(Fin(100))
    verdict = check(state, state)
    assert "Shortened" in str(verdict) and "Shortened" not in str(check(noisy, noisy))
    assert verdict.about.to_dict()["sides"][0]["text"] == str(state)
    many = check(idn, idn, on=[Fin([f"{n}" * 60]) for n in range(20)])
    assert "and 17 more" in many.headline() and len(many.about.domains) == 20


def test_a_verdict_can_be_made_and_changed_by_its_fields():
    assert str(Verdict("f = g", ("A", "B"), 2)) == "True: f = g on A; B (2 cases)"
    renamed = attrs.evolve(room(), claim="Lemma 3")
    assert renamed.headline() == "True: Lemma 3 on M[L](X), for all K, L and X with K < L"


def test_boxes_of_one_name_differ_between_a_claim_and_its_hypothesis():
    flip = Channel.deterministic(lambda x: 1 - x, B, B, name="noisy")
    h = Channel.abstract("h", B, B)
    about = prove(h @ noisy, h @ noisy, given=Equation(h @ flip, h)).about
    assert (about.sides[0].text, about.hypotheses[0].sides[0].text) == (
        "h @ noisy_1",
        "h @ noisy_2",
    )


def test_a_false_verdict_does_not_say_that_it_fails_at_every_point():
    verdict = check(linear([[1]]), linear([[2]]))
    stored = Verdict(verdict.claim, verdict.covered, verdict.cases, verdict.counterexample)
    for each in (verdict, stored):
        assert each.headline().endswith("fails on R") and "every point" not in each.to_latex()
    assert "on R, at every point" in check(linear([[1]]), linear([[1]])).headline()
