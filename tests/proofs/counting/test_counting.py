"""`prove` on built-in boxes, as a user calls it."""

import pickle
import shutil
import subprocess
from contextlib import suppress

import pytest
import random_claims

from catprob import *
from catprob.catalog import STATEMENTS
from catprob.catalog.attempts import attempt
from catprob.extend import any_size, any_space, binomial, box, factorial, family, power
from catprob.proofs import counting
from catprob.proofs.claims import Claim, StuckError

K, L, N = sizes("K L N")
X, Y = objects("X Y")
URNS, B = M[L](X), Fin(2)
PRIOR = Channel.from_state(dirichlet(["1/2", 2]))


@diagram
def drawn_in_two_goes(urn):
    first = pol[K](urn)
    return add(first, pol[N](add(urn, first)))


@diagram
def two_draws_from_one_point(urn):
    r = Dir(urn)
    return mn[K](r), mn[N](r)


@diagram
def second_draw_after_refilling(urn):
    first = pol[K](urn)
    return first, pol[N](add(urn, first))


TRUE = {
    "refilled, without full support": (drawn_in_two_goes, pol[K + N], URNS),
    "several outputs": (two_draws_from_one_point, second_draw_after_refilling, URNS.full),
    "counts add up": (flrn @ add @ pair(idn, hg[K]), flrn, URNS),
    "a difference of counts": (flrn @ add @ pair(DD, idn), flrn, URNS),
    "cases": (flrn @ add_ones @ hg[K], flrn @ add_ones @ pol[K], URNS),
    "the whole urn": (hg[L], idn, URNS),
    "one ball": (pol[1], hg[1], URNS),
    "expansion": (pol[K] @ add_ones @ dmn[K], mn[K], D(X)),
    "symmetry": (DDir @ mn[K], Dir @ add_ones @ dmn[K], D(X)),
    "a projection": (DDir @ shg[L + N], DDir, URNS),
    "a sum that stays": (DA @ pol[K] @ hg[L], DA @ pol[K], URNS),
    "copied points": (swap @ copy @ Dir, copy @ Dir, URNS.full),
    "copied sequences": (pair(idn, acc[K]) @ iid[K], pair(arr[K], idn) @ mn[K], D(X)),
    "concrete sequences": (acc[3] @ iid[3], mn[3], D(X)),
    "concrete colours": (shg[K], hg[K], M[L](Fin(["a", "b"]))),
    "concrete sizes": (shg[2] @ DD, hg[2], M[7](X)),
    "large sizes": (hg[300] @ mn[5000], mn[300], D(Fin(40))),
    "a concrete urn": (
        mn[K] @ Dir @ point(Multiset([0, 0, 1])),
        pol[K] @ point(Multiset([0, 0, 1])),
        I,
    ),
    "any size": (DD @ shg[K + 1], shg[K], M(X)),
    "two objects": (shg[K] * (sam @ Dir), hg[K] * flrn, URNS * M[N](Y).full),
    "pairs as colours": (flrn @ mn[K], sam, D(X * Y)),
    "one entry of a pair": ((idn * discard) @ flrn @ hg[K], (idn * discard) @ flrn, M[L](X * Y)),
    "urns as colours": (flrn @ hg[K], flrn, M[L](M[N](X))),
    "a double sum": (hg[K] @ add @ pair(mn[L], mn[N]), mn[K], D(X)),
    "a uniform pair": (flrn @ uf[M[K](X * Y)], uf[X * Y], I),
    "a box without a weight": (hg[K] @ mn[K + L] @ PRIOR, mn[K] @ PRIOR, I),
    "numbered colours": (shg[K], hg[K], M[L](Fin(N))),
    "the uniform point": (mn[K] @ point(uniform(B)), acc[K] @ uf[B**K], I),
    "one colour": (pol[K], shg[K], M[L](Fin(1))),
    "a dagger": (hg[K].dagger(uf[M[K + N](X)]), add @ pair(idn, pol[N] @ add_ones), M[K](X)),
    "with a parameter": (hg[K].dagger(mn[K + N].on(D(X).full)), add @ (idn * mn[N]), None),
}


@pytest.mark.parametrize(("lhs", "rhs", "on"), TRUE.values(), ids=TRUE)
def test_it_is_proved_and_holds_on_a_small_instance(lhs, rhs, on):
    proof = prove(lhs, rhs, on=on)
    assert isinstance(proof, Proof) and proof.steps[-1].rule == "weights of the boxes"
    if proof.variables:
        values = {"K": 2, "L": 3, "N": 2, "X": B, "Y": B}
        assert proof.claims[0].equation.subs(**values).check()


@pytest.mark.parametrize(
    ("lhs", "rhs", "on", "given", "instance"),
    [
        (hg[K], pol[K], URNS, (), {"K": 2, "L": 2, "X": B}),
        (hg[K], pol[K], URNS, K >= 12, {"K": 12, "L": 12, "X": B}),
        (shg[K] @ DD, shg[K], M[L + 15](X), (), {"K": 15, "L": 0, "X": B}),
        (pair(mn[K], mn[K]), copy @ mn[K], D(X), (), {"K": 1, "X": B}),
        (copy @ Dir, pair(Dir, Dir), URNS.full, (), {"L": 2, "X": B}),
        (mn[K] @ PRIOR, mn[K] @ Channel.from_state(dirichlet([1, 4])), I, (), {"K": 2}),
        (arr[K] @ acc[K], idn.on(X**K), None, (), {"K": 2, "X": B}),
        (hg[K], pol[K], URNS, [K <= 1, N > K, X.size > 4, L != 1], None),
    ],
)
def test_a_false_claim_gets_its_smallest_counterexample(lhs, rhs, on, given, instance):
    verdict = prove(lhs, rhs, on=on, given=given)
    assert (verdict.counterexample and verdict.counterexample.instance) == instance


@pytest.mark.parametrize(
    ("lhs", "rhs", "on", "conditions"),
    [
        (discard @ hg[K], discard, URNS, ["K <= L"]),
        (hg[K] @ DD, hg[K], URNS, ["K < L"]),
        (discard @ DDir, discard, M[L](Fin(20 - N)), ["N <= 19"]),
        (flrn @ mn[Y.size], sam, D(X), ["Y.size >= 1"]),
        (DD @ mn[K], mn[K - 1], D(X), ["K >= 1"]),
        (flrn @ pol[K], flrn, URNS, ["K >= 1", "L >= 1"]),
    ],
)
def test_the_conditions_that_boxes_need_are_listed(lhs, rhs, on, conditions):
    assert sorted(map(str, prove(lhs, rhs, on=on).conditions)) == conditions


@pytest.mark.parametrize(
    "attempted",
    [
        lambda: prove(hg[K], hg[K], on=URNS, given=[K > N, N > L]),
        lambda: prove(hg[K], hg[K], on=URNS, given=2 * K == 2 * L - 1),
        lambda: prove(Dir, Dir, on=URNS.full, given=L < X.size),
        lambda: prove(Dir, Dir, on=M[L](Fin(N)).full, given=L < N),
        lambda: prove(hg[K], hg[K], on=URNS, given=[True, False]),
        lambda: prove(hg[1], pol[1], on=M[1](B).full),
        lambda: Equation(discard @ hg[K], discard, discard @ shg[K - L - 1]).prove(URNS),
    ],
)
def test_there_is_no_vacuous_proof(attempted):
    with pytest.raises(DomainError):
        attempted()


@pytest.mark.parametrize(
    ("side", "on"),
    [
        (Dir, URNS),
        ((mn[3] @ Dir).iterate(K), M[3](X)),
        (discard @ Dir @ DD, URNS.full),
        (hg[K].dagger(mn[L].on(D(X))), None),
        (mn[K].dagger(DDir.on(URNS)), None),
    ],
)
def test_an_undefined_side_is_not_even_equal_to_itself(side, on):
    with (
        limits(search=1000),
        pytest.raises(UndecidableError, match=r"undefined|has weight 0|too few balls"),
    ):
        prove(side, side, on=on)


def test_a_partial_dagger_is_right_almost_surely():
    prior = mn[K + N].on(D(X))
    claim = Equation(hg[K].dagger(prior), add @ (idn * mn[N]))
    assert claim.prove(almost_surely=hg[K] @ prior)


def test_a_chain_names_the_step_that_fails():
    verdict = Equation(shg[K], hg[K], pol[K]).prove(URNS)
    assert not verdict and "hg[K] = pol[K] (step 2 of 2)" in str(verdict)
    assert len(Equation(shg[K], hg[K], hg[K] @ hg[L]).prove([URNS, M[L](B)]).claims) == 4


def test_an_open_claim_says_how_far_the_search_went():
    smooth = [Dir @ add_ones @ mn[size] for size in (K, L)]
    with limits(search=1000), pytest.raises(UndecidableError, match=r"(?s)left: .*instances"):
        prove(smooth[0] @ smooth[1], smooth[1] @ smooth[0], on=D(X))


def test_a_lemma_needs_its_hypotheses():
    f, g = (Channel.abstract(name, X, X) for name in "fg")
    lemma = prove(f @ f, g @ g, given=Equation(f, g))
    assert prove(f @ f @ f, f @ g @ g, given=[pickle.loads(pickle.dumps(lemma)), Equation(g, f)])
    assert prove(f @ f, g @ g, given=lemma).counterexample is not None
    with pytest.raises(DomainError, match="checked and not proved"):
        prove(f, f, given=check(hg[1], pol[1], on=M[2](B)))


def test_a_claim_with_nothing_symbolic_is_evaluated_if_need_be():
    noisy = Channel.from_matrix([[0.9, 0.1], [0.2, 0.8]], B, B)
    assert [step.rule for step in prove(noisy @ idn, noisy).steps] == ["evaluation"]
    assert not prove(noisy, idn)


def test_a_proof_pickles_prints_and_compiles(tmp_path):
    proofs = [prove(*TRUE[name]) for name in ("cases", "a dagger", "one entry of a pair")]
    for proof in proofs:
        assert str(pickle.loads(pickle.dumps(proof))) == str(proof)
        assert "&sum;" in proof._repr_html_()
    if shutil.which("pdflatex"):
        body = "\n".join(proof.to_latex() for proof in proofs)
        text = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}"
        (tmp_path / "proof.tex").write_text(text + "\n\\end{document}")
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "proof.tex"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


# A user's own boxes.

HELD, COLOURS = any_size("L"), any_space("X")


def remover(weight):
    @family
    def remove(count):
        def run(urn):
            return hg[urn.size - count](urn)

        ends = M[HELD](COLOURS), M[HELD - count](COLOURS)
        return box(run, *ends, name=f"remove[{count}]", weight=weight)

    return remove


def test_a_users_family_takes_part():
    remove = remover(lambda urn, rest: binomial(urn, rest) / binomial(urn.size, rest.size))
    proof = prove(remove[K] @ mn[K + N], mn[N], on=D(X))
    assert proof.facts == ("multinomial theorem", "the declared weight of remove[K]")


def test_a_wrong_weight_proves_nothing():
    remove = remover(lambda urn, rest: binomial(urn, rest) / binomial(urn.size, rest.size) * 2)
    with pytest.raises(WeightError, match="is wrong"):
        prove(remove[K], remove[K] @ hg[L], on=URNS)
    with pytest.raises(WeightError, match="cannot be read"):
        prove(remover(lambda urn, rest: 0.5)[K], hg[L - K], on=URNS)


def test_deterministic_boxes_and_powers_can_be_declared():
    ends = M[HELD](COLOURS) * COLOURS, M[HELD + 1](COLOURS)
    top_up = box(lambda urn, x: urn + Multiset([x]), *ends, None, weight=lambda urn, x: urn + x)
    assert prove(top_up @ pair(idn, flrn), DA, on=URNS)

    def fair_weight(urn, draw):
        return factorial(urn.size) / (factorial(draw) * power(urn.ones.size, urn.size))

    urns = M[HELD](COLOURS)
    fair = box(lambda urn, *, X: mn[urn.size](uniform(X)), urns, urns, weight=fair_weight)
    assert prove(flrn @ fair, uf[X] @ discard, on=URNS)


# The catalog, and random claims.


def test_every_statement_that_does_not_opt_out_is_proved_from_definition_9():
    names = ("draws", "dirichlet", "basis", "shg", "ddir", "dagger", "acc", "arr", "mn", "DA")
    chosen = [s for s in STATEMENTS if s.name.split(".")[0] in names and s.variables()]
    chosen = [s for s in chosen if s.prove and not s.no_proof]
    facts = {s.name: " ".join(attempt(s).proofs[0].facts) for s in chosen if s.holds}
    assert len(facts) >= 39
    assert [name for name in facts if "symmetry" in facts[name]] == []
    assert [name for name in facts if "expansion" in facts[name]] == ["basis.dual-sum"]
    assert "duality" in facts["basis.density"] and "duality" in facts["ddir.zero"]


@pytest.mark.parametrize("seed", [1, 3, 4, 5])
def test_prove_and_check_agree_on_random_claims(seed):
    with limits(search=3000):
        outcomes = [
            random_claims.settle(*p) for p in random_claims.pairs(seed, count=20, true=3, false=2)
        ]
    assert {"proved", "refuted"} & set(outcomes)


def test_a_dagger_that_is_said_to_be_defined_runs_at_every_input():
    defined = []
    for sample in map(random_claims.inversion, range(20)):
        with suppress(StuckError):
            term = sample.channel.term
            counting.require_defined(Claim(term, term, None, sample.conditions))
            defined.append(sample)
    assert 5 < len(defined) < 20
    assert "undefined" not in [sample.at(i) for sample in defined for i in (1, 5, 6, 9)]


def test_a_generic_hypothesis_is_checked_at_the_type_of_the_claim():
    after = Channel.abstract("r", M[2](B), Y)
    with pytest.raises(DomainError, match="is false on M"):
        prove(after @ hg[2], after @ pol[2], on=M[2](B), given=Equation(hg[2], pol[2]))


def test_the_instance_of_a_false_step_serves_the_whole_chain():
    p, q = Channel.abstract("p", I, X), Channel.abstract("q", I, M[N](Y))
    f, g, h = (
        Channel.abstract("f", X, B),
        Channel.abstract("g", X, B),
        Channel.abstract("h", M[N](Y), B),
    )
    chain = Equation(f @ p, g @ p, h @ q)
    assert not chain.subs(**chain.prove().counterexample.instance).check().counterexample.instance


def test_an_object_that_only_a_condition_counts_is_said_not_to_be_empty():
    proof = prove(pol[K], hg[K], on=URNS, given=K + Y.size <= 2)
    assert "Y.size >= 1" in map(str, proof.conditions)


def test_a_lemma_does_not_narrow_a_claim_that_holds_without_it():
    lemma = prove(pol[K], hg[K], on=URNS, given=K <= 1)
    proof = prove(flrn @ pol[K], flrn @ hg[K], on=URNS, given=lemma)
    assert all(condition.subs(K=2, L=2) for condition in proof.conditions)


def test_one_name_for_a_size_and_an_object_is_refused():
    with pytest.raises(SpaceError, match="both a size and an object"):
        prove(shg[K], hg[K], on=M[L](objects("K")))
