"""No form of a true verdict says more than was proved."""

import pickle
import re
from html import unescape

import pytest

from catprob import *
from catprob import axioms
from catprob.catalog import Bounds, Statement, verify
from catprob.report.content import proviso

K, L = sizes("K L")
X, Y = objects("X Y")
B = Fin(2)
p, f, g = Channel.abstract("p", I, X), Channel.abstract("f", X, Y), Channel.abstract("g", X, Y)
b = Channel.abstract("b", B, B)
never = Channel.from_matrix([[1, 0], [1, 0]], B, B, name="never")
same = Equation(f, g, almost_surely=p, name="same")


def partial(proof):
    return [box.text for box in proof.about.partial]


def test_a_lemma_that_drops_an_undefined_dagger_says_where_the_claim_holds():
    lemma, dagger = prove(discard @ f.dagger(p), discard), never.dagger(uf[B])
    with pytest.raises(ZeroEvidenceError):
        dagger(1)
    proof = prove(discard @ dagger @ b, discard.on(B), given=lemma)
    assert partial(lemma) == [] and partial(proof) == [str(dagger)]
    for each in (proof, pickle.loads(pickle.dumps(proof))):
        assert each.headline().endswith(f", wherever {dagger} is defined")
        assert all("wherever" in form for form in (str(each), each.to_latex(), each._repr_html_()))


def test_a_box_is_named_only_if_it_may_be_undefined_on_the_domain():
    sides = M.lift(f) @ mn[K] @ Dir, mn[K] @ D.lift(f) @ Dir
    assert partial(prove(*sides, on=M[L](X))) == ["Dir"]
    assert partial(prove(*sides, on=[M[L](X), M[L](X).full])) == ["Dir"]
    assert partial(prove(*sides, on=M[L](X).full)) == []
    assert partial(prove(*(side @ add_ones for side in sides), on=M[L](X))) == []
    assert partial(prove(f @ flrn, f @ idn @ flrn, on=M(X))) == ["flrn"]


def test_the_undefined_box_is_found_inside_a_lift_and_a_mixture():
    dagger = never.dagger(uf[B])
    lifts = prove(M.lift(dagger @ b), M.lift(dagger) @ M.lift(b), on=M[K](B))
    halves = mixture([("1/2", dagger @ b), ("1/2", b)])
    mixed = prove(mixture([("1/2", dagger), ("1/2", idn.on(B))]) @ b, halves)
    assert partial(lifts) == partial(mixed) == [str(dagger)]


def test_a_dagger_with_symbols_may_divide_by_zero():
    q = Channel.symbolic("q", B, B)
    assert partial(prove(b @ q.dagger(uf[B]) @ q @ uf[B], b @ uf[B])) == [str(q.dagger(uf[B]))]


def test_the_conversions_for_two_colours_are_defined():
    assert partial(prove(urn_to_count[K] @ mn[K] @ bias_to_coin, bn[K])) == []


def test_to_fail_is_not_to_be_undefined():
    k = Channel.abstract("k", X, Y, total=False)
    assert partial(prove(k, pair(discard @ k, k.normalised()))) == []
    assert partial(prove(observe({1}) @ b, observe({1}) @ idn @ b)) == []


def test_a_premise_does_not_make_a_plate_defined():
    dropped = Equation(discard @ Dir, discard).on(M[L](X))
    with pytest.raises((UndecidableError, UndefinedError)):
        prove(discard @ M.lift(Dir), discard, on=M[K](M[L](X)), given=dropped)


def test_the_headline_has_the_hypotheses_and_the_axioms():
    proof = prove(f, g, given=[same, axioms.full_support(p)])
    first, *rest = str(proof).splitlines()
    assert proof.headline().startswith(f"{first}, if same: f = g, almost surely for p on X; and if")
    assert "full support of p" in proof.headline() and rest[0].startswith("  Given: same")
    refuted = prove(f, g, given=same)
    assert refuted.headline() == str(refuted).splitlines()[0]


def test_the_picture_of_a_proof_has_its_range_and_its_hypotheses(tmp_path):
    prove(f @ p, g @ p, given=same).save(path := tmp_path / "proof.svg")
    text = unescape(re.sub(r"<[^>]*>", "", path.read_text(encoding="utf-8")))
    assert "for all X, Y, f, g and p" in text
    assert "Given: same: f = g, almost surely for p on X" in text


def test_a_function_with_too_many_inputs_to_run_is_not_taken_to_be_defined():
    def lifted(space):
        c = Channel.deterministic(lambda x: 0 // (x - 999), space, space, name="c")
        return prove(M.lift(c @ c), M.lift(c) @ M.lift(c), on=M[L](space))

    assert partial(lifted(Fin(10**6))) == ["c"] and partial(lifted(Fin(3))) == []


def test_counting_does_not_take_a_function_on_all_urns_to_be_defined():
    c = Channel.deterministic(lambda urn: 0 // (urn[0] - 500), M(B), B, name="c")
    assert partial(prove(c @ hg[K] @ mn[K + L], c @ mn[K], on=D(B))) == ["c"]


def test_a_catalog_warns_of_hypotheses_that_the_text_leaves_out():
    def result(claim):
        return verify(Statement("law", "a place", "a text", claim), Bounds())

    conditional = result(lambda: prove(f @ p, g @ p, given=same))
    assert "under the assumptions" in str(conditional) and "assumptions" in proviso(conditional)
    plain = result(lambda: prove(discard @ f, discard))
    assert "assumptions" not in str(plain) and proviso(plain) == ""
