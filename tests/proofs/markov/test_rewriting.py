"""Proofs by rewriting as users meet them: what is found, how it reads, and what a failure says."""

import functools
import operator
import pickle
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from catprob import *
from catprob.catalog import figures, synthetic, verify

X, Y, Z = objects("X Y Z")
K, L = sizes("K L")
B = Fin(2)
p = Channel.abstract("p", I, X)
f, f2, g = Channel.abstract("f", X, Y), Channel.abstract("f2", X, Y), Channel.abstract("g", Y, Z)
e, u = Channel.abstract("e", X, X), Channel.abstract("u", X, X)


def chain(channels):
    return functools.reduce(operator.matmul, channels)


def daggers_compose():
    return prove((g @ f).dagger(p), f.dagger(p) @ g.dagger(f @ p), almost_surely=g @ f @ p)


@pytest.mark.parametrize("statement", synthetic.STATEMENTS, ids=lambda s: s.name)
def test_the_catalog(statement):
    with limits(search=3000):
        result = verify(statement)
    assert result.status == ("holds" if statement.holds else "refuted"), result
    if statement.holds:
        assert isinstance(result.proof, Proof)
    else:
        channels = [c for c in result.counterexample.instance.values() if isinstance(c, Channel)]
        assert any(c.monad is S for c in channels) == statement.name.startswith("signed")


def test_figure_1_is_replayed_with_two_lemmas():
    conjugacy = Equation(*figures.conjugacy(K).sides, name="conjugacy").prove(on=M[L](X).full)
    ones = point(one(X))
    uniform_draw = Equation(pol[K] @ ones, uf[M[K](X)], name="pol[K](1) is uniform").prove()
    proof = figures.dagger_chain(X, K).prove(given=[conjugacy, uniform_draw])
    rules = [step.rule for step in proof.steps]
    assert rules[-3:] == ["conjugacy", "Markov axioms", "pol[K](1) is uniform"]
    assert "L = X.size" in str(proof) and not proof.conditions


def test_lemmas_are_used_among_abstract_boxes_at_other_sizes_and_objects():
    lemma = prove(hg[K] @ mn[K + L], mn[K], on=D(X))
    r, k = Channel.abstract("r", Z, D(Y)), Channel.abstract("k", M[L](Y), Z)
    proof = prove(k @ hg[L] @ mn[2 * L + 1] @ r, k @ mn[L] @ r, given=lemma)
    assert [step.rule for step in proof.steps] == ["lemma"]


def test_the_conditional_of_what_a_hypothesis_hides_is_tried_first():
    path = Equation(*(pair(idn, pair(idn, c) @ e) @ e @ p for c in (f, f2)))
    sure = Equation.deterministic(g @ f, almost_surely=p)
    with limits(search=150):
        assert path.prove(given=Equation(f, f2, almost_surely=e @ e @ p), conditionals=True)
        assert prove(pair(g, idn) @ f, pair(g @ f, f), None, sure, p, conditionals=True)


def test_parts_without_abstract_boxes_are_computed():
    noisy = Channel.from_matrix([["3/4", "1/4"], ["1/4", "3/4"]], B, B)
    twice = Channel.from_matrix([["5/8", "3/8"], ["3/8", "5/8"]], B, B)
    flip = Channel.deterministic(lambda x: 1 - x, B, B)
    bit, k = Channel.abstract("bit", X, B), Channel.abstract("k", B, Y)
    assert k @ noisy @ noisy @ bit == k @ twice @ bit
    assert k @ flip @ flip @ bit == k @ bit
    assert k @ noisy @ flip @ bit != k @ twice @ bit
    r = Channel.abstract("r", X, D(Y))
    assert prove(DD @ mn[K + 1] @ r, mn[K] @ r).steps[0].rule == "calculation"


def test_boxes_on_infinite_spaces_get_counter_models():
    r, s = Channel.abstract("r", I, D(X)), Channel.abstract("s", D(X), Y)
    for lhs, rhs in ((copy @ s, pair(s, s)), (pair(sam, sam) @ r, (sam @ r) * (sam @ r))):
        verdict = prove(lhs, rhs)
        values = verdict.counterexample.instance
        assert not check(lhs.subs(**values), rhs.subs(**values)) and str(verdict)


def test_boxes_on_large_spaces_get_counter_models():
    wide, tall = Channel.abstract("wide", X**20, X), Channel.abstract("tall", M(X), Fin(1000))
    assert wide != wide @ (swap * idn.on(X**18))
    assert tall != tall @ add_ones


def test_a_hypothesis_that_no_trial_meets_is_solved():
    noisy, root = Channel.from_matrix([[0.9, 0.1], [0.2, 0.8]], B, B), Channel.abstract("r", B, B)
    with limits(search=2000):
        verdict = prove(root, noisy, given=Equation(root @ root, noisy @ noisy))
    found = verdict.counterexample.instance["r"]
    assert found != noisy and found @ found == noisy @ noisy


def test_a_concrete_prior_may_list_only_some_colours():
    k, k2, prior = Channel.abstract("k", B, Y), Channel.abstract("k2", B, Y), Dist("1|0>")
    same = Equation(k, k2, almost_surely=prior)
    assert prove(g @ k, g @ k2, almost_surely=prior, given=same)
    assert prove(k, k2, given=same).counterexample.input == 1


def test_observations_commute_and_are_never_dropped():
    bit, k = Channel.abstract("bit", X, B), Channel.abstract("k", B, Y)
    assert pair(observe({0}), k) @ bit == pair(k, observe({0})) @ bit
    assert pair(observe({0}), k) @ bit != k @ bit
    model = pair(bit, pair(observe({0}), idn) @ bit) @ p
    lhs = pair(idn, model.disintegrate(0)) @ model.marginal(0)
    noisy = Channel.from_matrix([["3/4", "1/4"], ["1/3", "2/3"]], B, B)
    values = {"bit": noisy, "p": Dist("1/5|0> + 4/5|1>")}
    assert lhs == model and lhs.subs(**values) == model.subs(**values)


def test_thousands_of_boxes():
    fs = [Channel.abstract(f"f{i}", X, X) for i in range(1200)]
    ds = chain(Channel.abstract(f"d{i}", X, X, deterministic=True) for i in range(1200))
    assert chain(fs) == functools.reduce(operator.rshift, reversed(fs))
    assert is_deterministic(ds)
    assert (u**1200) @ (e**1200) == (u @ e) ** 1200


def test_long_and_wide_diagrams_get_counter_models():
    fs = [Channel.abstract(f"f{i}", X, X) for i in range(100)]
    swapped = [*fs[:50], fs[51], fs[50], *fs[52:]]
    assert chain(fs) != chain(swapped)
    assert not prove(chain(fs), chain(swapped), given=Equation(fs[3] @ fs[4], idn))
    assert pair(*fs) != pair(*swapped)
    assert e**60 != e**59 * u
    assert not is_deterministic(e**60)
    assert not is_independent(pair(idn, chain(fs)) @ p)


def test_the_text_of_a_proof():
    assert str(daggers_compose()).splitlines()[1:5] == [
        "    z = g(f(p())); (z, (g @ f).dagger(p)(z))",
        "  = x = p(); (g(f(x)), x)    [definition of (g @ f).dagger(p)] "
        "right to left, at z = g(f(p())); (g @ f).dagger(p)(z)",
        "  = y = f(p()); (g(y), f.dagger(p)(y))    [definition of f.dagger(p)] "
        "left to right, at x = p(); f(x)",
        "  = z = g(f(p())); (z, f.dagger(p)(g.dagger(f @ p)(z)))    "
        "[definition of g.dagger(f @ p)] left to right, at y = f(p()); g(y)",
    ]


def test_each_step_is_a_channel_with_the_value_of_the_sides():
    noisy = Channel.from_matrix([["3/4", "1/4"], ["1/3", "2/3"]], B, B)
    values = {"f": noisy, "g": noisy, "p": Dist("1/5|0> + 4/5|1>")}
    expected = (pair(g @ f, idn) @ p).subs(**values)
    assert all(step.channel.subs(**values) == expected for step in daggers_compose().steps)


def test_a_proof_pickles_and_still_serves_as_a_lemma():
    same = Equation(f, f2, almost_surely=p, name="same")
    proof = prove(g @ f, g @ f2, almost_surely=p, given=same)
    again = pickle.loads(pickle.dumps(proof))
    assert str(again) == str(proof) and again.to_latex() == proof.to_latex()
    assert prove(g @ f @ p, g @ f2 @ p, given=[same, again])


def test_a_notebook_shows_the_names_over_the_equals_signs():
    page = prove(g @ f, g @ f2, given=Equation(f, f2, name="f < f2 & back"))._repr_html_()
    picture = ElementTree.fromstring(page[page.index("<svg") : page.index("</svg>") + 6])
    assert "f < f2 & back" in " ".join(picture.itertext())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    proofs = [daggers_compose(), synthetic.positivity(True), is_independent(p * p)]
    body = "\n\n".join(proof.to_latex() for proof in proofs)
    head = r"\documentclass{article}\usepackage{amsmath,tikz}\begin{document}"
    (tmp_path / "proof.tex").write_text(f"{head}\n{body}\n\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "proof.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_a_failure_names_its_step_and_says_how_far_it_looked():
    # On finite sets a left inverse is a right inverse, so no matrices refute the second step.
    steps = Equation(e @ u @ e @ u, e @ u, idn)
    with limits(search=300), pytest.raises(UndecidableError) as caught:
        steps.prove(given=Equation(u @ e, idn))
    for part in ("step 2 of 2", "x -> e(u(x))", "300 steps", "stochastic and signed matrices"):
        assert part in str(caught.value)


def test_independence_says_what_it_assumes():
    fork, line = pair(idn, f, f2) @ p, pair(idn, pair(idn, g) @ f) @ p
    assert "with conditionals" not in str(is_independent(fork, 1, 2, given=0))
    assert "with conditionals" in str(is_independent(line, 0, 2, given=1))


def test_independence_with_inputs_functions_joint_boxes_and_repeated_wires():
    d, both = Channel.abstract("d", X, X, deterministic=True), Channel.abstract("b", X, Y * Y)
    assert is_independent(pair(f, f2))
    assert is_independent(pair(idn, pair(f, f2) @ d) @ p, 1, 2, given=0)
    assert not is_independent(pair(idn, pair(f, f2) @ e) @ p, 1, 2, given=0)
    assert not is_independent(pair(d, f, f2) @ p, 1, 2, given=0)
    assert not is_independent(both)
    assert not is_independent(copy @ p) and is_independent(pair(idn, idn, idn) @ p, 0, 1, given=2)


def test_a_signed_box_may_have_no_conditional():
    signed = Channel.from_matrix([[1, 1, -1]], I, Fin(3), monad=S)
    k, bit = Channel.abstract("k", Fin(3), B), Channel.abstract("bit", B, Y)
    with limits(search=400), pytest.raises(UndecidableError):
        is_independent(pair(idn, pair(idn, bit) @ k) @ signed, 0, 2, given=1)
