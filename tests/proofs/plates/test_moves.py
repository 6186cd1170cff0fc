"""The trusted part: each move against brute force, and `prove` against `check`."""

import pickle

import pytest
from plate_programs import (
    LEAKY,
    SIGNED,
    B,
    K,
    L,
    X,
    agree,
    d,
    f,
    g,
    offered,
    verdicts,
    wrong_moves,
    wrong_pours,
)

from catprob import *
from catprob.catalog import STATEMENTS, verify
from catprob.proofs.plates.normalising import MOVES
from catprob.proofs.plates.printing import PlateChain

first, second = idn.on(X) * discard.on(X), discard.on(X) * idn.on(X)
URN, URNS = M[K](X), M[K](M[L](X))

SHOWCASES = {
    "define": [iid[K + 1].on(D(X)), M.lift(f).on(URN)],
    "count_parts": [acc[K + 1].on(X ** (K + 1)), acc[2].on(X * X)],
    "plain_draw": [DD.on(URN), hg[0].on(URN), hg[K].on(URN)],
    "pass_on": [M.lift(idn).on(URN), D.lift(idn).on(D(X)), idn.on(X) ** K],
    "sample": [(pair(mn[K], sam, idn) @ D.lift(f)), (mn[K] @ mn[L].sharp() @ f.sharp())],
    "fuse": [
        mzip @ (M.lift(f) * idn.on(URN)),
        (mzip @ pair(M.lift(f), M.lift(g))).on(URN),
        pair(idn, arr[K] @ M.lift(f) @ acc[K]) @ g**K,
        (M.lift(LEAKY) @ M.lift(LEAKY)).on(M[K](B)),
    ],
    "cut": [(pair(M.lift(f @ first), M.lift(second)) @ mzip).on(URN * URN)],
    "count_first": [acc[K] @ f**K, pair(idn, acc[K] @ (f * g) ** K)],
    "draw": [
        (hg[K] @ M.lift(f)).on(M[L](X)),
        (pair(flrn, idn) @ M.lift(d)).on(URN),
        hg[K] @ acc[L] @ f**L,
        (flrn @ flatten).on(URNS),
        (DD @ M.lift(SIGNED)).on(M[K](B)),
    ],
    "draw_in_runs": [
        (flrn.sharp() @ M.lift(d)).on(URN),
        (pair(mn[K] @ hg[K].sharp(), idn) @ M.lift(d)).on(M[L](X)),
        (mn[2] @ pair(flrn, flrn).sharp() @ M.lift(d)).on(URN),
    ],
    "split": [
        pair(hg[K], M.lift(f)) @ mn[L].on(D(X)),
        pair(arr[K + 1], idn) @ mn[K + 1].on(D(X)),
        (flrn @ M.lift(LEAKY) @ mn[L]).on(D(B)),
    ],
    "distribute": [(pair(M.lift(f), idn) @ add).on(URN * M[L](X))],
    "nest": [(pair(M.lift(f), idn) @ flatten).on(URNS)],
    "pour": [
        flatten @ M.lift(acc[1] @ f).on(URN),
        flatten @ mn[K] @ mn[L].on(D(X)).sharp(),
        (flatten @ M.lift(add @ pair(idn, M.lift(f)))).on(URNS),
    ],
    "unroll": [(flatten @ acc[1]).on(URN), pair(M.lift(f), idn) @ mn[1].on(D(X))],
    "roll": [acc[1] @ f, acc[1] @ SIGNED],
    "merge": [(add @ pair(mn[K], mn[L])).on(D(X)), acc[2] @ copy.on(X)],
    "reorder": [(add @ swap @ (add * idn)).on(URN * URN * M[L](X))],
}


def test_each_move_has_a_showcase():
    assert {move.make.__name__ for move, _ in MOVES} == set(SHOWCASES)


@pytest.mark.parametrize("name", SHOWCASES)
def test_a_move_is_confirmed_by_brute_force(name):
    for channel in SHOWCASES[name]:
        confirmed, refuted = offered(channel, fed=False)
        assert name in confirmed and not refuted, channel


@pytest.mark.parametrize("seed", range(12))
def test_no_move_is_wrong_on_a_random_program(seed):
    assert not wrong_moves(seed)[1]


def test_no_urns_are_poured_wrongly():
    found = [wrong_pours(seed) for seed in range(4)]
    assert not any(refuted for _, refuted in found)
    assert sum("pour" in confirmed for confirmed, _ in found) > 1


def test_prove_and_check_never_disagree():
    found = [pair for seed in range(6) for pair in verdicts(seed)]
    assert all(answer == said for said, answers in found for answer in answers)
    assert {said for said, answers in found if answers} == {True, False}


TRAPS = {
    "a copied urn is not zipped ball by ball": lambda: (
        (mzip @ copy @ M.lift(f)).on(URN),
        M.lift(copy @ f).on(URN),
    ),
    "two zips of the same urns are two draws": lambda: (
        pair(mzip, mzip).on(URN * URN),
        (copy @ mzip).on(URN * URN),
    ),
    "two orders of one urn differ": lambda: (
        pair(arr[K], arr[K]) @ M.lift(f).on(URN),
        copy @ arr[K] @ M.lift(f).on(URN),
    ),
    "an order is lost between two sequences": lambda: (
        pair(idn, arr[K] @ acc[K]) @ iid[K].on(D(X)),
        copy @ iid[K].on(D(X)),
    ),
    "two draws from one urn are not the same balls": lambda: (
        pair(flrn, flrn) @ M.lift(f) @ mn[K].on(D(X)),
        copy @ f @ sam.on(D(X)),
    ),
    "a run that is not drawn can still fail": lambda: (
        (flrn @ M.lift(LEAKY)).on(M[K](B)),
        (LEAKY @ flrn).on(M[K](B)),
    ),
    "a plate that is not read can still fail": lambda: (
        (discard @ M.lift(LEAKY)).on(M[K](B)),
        discard.on(M[K](B)),
    ),
    "pairs are not cut into their parts": lambda: (
        (pair(M.lift(f @ first), M.lift(second)) @ M.lift(copy @ g)).on(URN),
        pair(M.lift(f @ g), M.lift(g)).on(URN),
    ),
    "the runs of a plate draw from one random urn": lambda: (
        (mn[L] @ flrn.sharp() @ M.lift(f)).on(URN),
        (M.lift(f) @ mn[L] @ flrn.sharp()).on(URN),
    ),
    "a ball that is not drawn from a sum can still fail": lambda: (
        (flrn @ add @ (M.lift(LEAKY) * M.lift(LEAKY))).on(M[K](B) * M[L](B)),
        (LEAKY @ flrn @ add).on(M[K](B) * M[L](B)),
    ),
    "runs that read their outer run are not poured": lambda: (
        (flatten @ M.lift(mn[L] @ f.sharp()) @ mn[K]).on(D(X)),
        (M.lift(f) @ mn[K * L]).on(D(X)),
    ),
    "an inner urn that is poured twice is one draw": lambda: (
        flatten @ mn[K] @ (add @ copy @ mn[L].on(D(X))).sharp(),
        mn[2 * K * L].on(D(X)),
    ),
    "one shared draw is not a draw in each run": lambda: (
        mn[K] @ dirac @ f,
        mn[K] @ f.sharp(),
    ),
}


@pytest.mark.parametrize("name", TRAPS)
def test_a_near_miss_is_not_proved(name):
    lhs, rhs = TRAPS[name]()
    assert not all(agree(lhs, rhs)) and not prove(lhs, rhs)


def test_an_abstract_channel_that_may_fail_is_fused_but_never_dropped():
    q = Channel.abstract("q", X, X, total=False)
    assert isinstance(prove(M.lift(g @ q), M.lift(g) @ M.lift(q), on=URN), Proof)
    assert isinstance(prove((g @ q) ** K, g**K @ q**K), Proof)
    assert not prove(flrn @ M.lift(q), q @ flrn, on=URN)
    assert not prove(discard @ M.lift(q), discard, on=URN)
    assert not prove(hg[K] @ M.lift(q) @ mn[L], M.lift(q) @ mn[K], on=D(X))


def test_an_empty_plate_runs_nothing():
    assert isinstance(prove(M.lift(f) @ hg[0], M.lift(g) @ hg[0], on=URN), Proof)
    assert isinstance(prove(M.lift(LEAKY) @ hg[0], hg[0], on=M[K](B)), Proof)


def test_a_point_with_negative_weights_is_not_opened():
    with pytest.raises(DomainError, match="undefined"):
        prove(mn[K] @ D.lift(SIGNED), M.lift(SIGNED) @ mn[K], on=D(B))


def test_a_lift_of_a_partial_channel_is_not_proved_equal_to_anything():
    with pytest.raises((DomainError, SpaceError)):
        prove(M.lift(sam @ Dir), pml @ M.lift(Dir), on=URNS)
    full = M[K](M[L](X).full)
    assert isinstance(prove(M.lift(sam @ Dir), pml @ M.lift(Dir), on=full), Proof)


def test_listed_and_full_domains():
    urns, h = Fin([Multiset("2|0> + 1|1>"), Multiset("3|1>")]), Channel.abstract("h", B, X)
    assert isinstance(prove(flrn @ M.lift(h), h @ flrn, on=urns), Proof)
    assert isinstance(prove(hg[K] @ M.lift(f), M.lift(f) @ hg[K], on=M[L](X).full), Proof)


def test_a_box_that_counts_colours_keeps_its_own():
    wider = Channel.deterministic(lambda x: x, B, Fin(3), name="wider")
    assert not prove(shg[K] @ M.lift(wider), M.lift(wider) @ shg[K], on=M[L](B))


def test_a_hypothesis_inside_a_plate_is_among_the_facts():
    same = Equation(f, g, name="same")
    assert "same" in prove(M.lift(f), M.lift(g), on=URN, given=same).facts
    assert not prove(M.lift(f), M.lift(g), on=URN)


def test_a_proof_lists_the_laws_that_open_its_boxes():
    assert any(
        "DD = hg" in x for x in prove(M.lift(f) @ DD, M.lift(f) @ hg[L - 1], on=M[L](X)).facts
    )
    counted = prove(M.lift(idn) @ acc[K + L], add @ (acc[K] * acc[L]), on=X ** (K + L))
    assert any("acc[K + L]" in fact for fact in counted.facts)


@pytest.mark.parametrize(
    "law",
    [
        lambda: prove(acc[K] @ arr[K], idn, on=URN),
        lambda: prove(acc[K] @ iid[K], mn[K], on=D(X)),
        lambda: prove(iid[K + L], pair(iid[K], iid[L]), on=D(X)),
        lambda: prove(acc[K + L], add @ (acc[K] * acc[L]), on=X ** (K + L)),
        lambda: prove((idn.on(X**K) * discard) @ arr[K + L], arr[K] @ hg[K], on=M[K + L](X)),
        lambda: prove(acc[1] @ flrn, hg[1], on=URN),
        lambda: prove(DD, hg[K], on=M[K + 1](X)),
        lambda: prove(hg[K], idn, on=URN),
        lambda: prove(hg[0], acc[0] @ discard, on=URN),
        lambda: prove(mn[K] @ DDir, idn, on=URN),
    ],
)
def test_the_laws_behind_the_moves_are_proved_by_counting(law):
    proof = law()
    assert proof and not any(isinstance(part, PlateChain) for part in proof.derivations)


@pytest.mark.parametrize("name", ["lift.definition", "pml.definition", "mzip.definition"])
def test_the_catalog_does_not_prove_a_definition_by_itself(name):
    (statement,) = [s for s in STATEMENTS if s.name == name]
    result = verify(statement)
    assert (result.status, result.proof) == ("holds", None) and "definition" in result.obstacle


def test_each_line_of_a_proof_is_a_channel_that_can_be_checked():
    proof = prove(
        pair(hg[K], idn) @ M.lift(d), (M.lift(d) * M.lift(d)) @ pair(hg[K], idn), on=M[L](X)
    )
    lines = [step.channel for step in pickle.loads(pickle.dumps(proof)).steps]
    assert len(lines) > 2 and all(
        agree(lines[0], line, proof.conditions) == [True] * 3 for line in lines
    )
    assert "catprob plate" in proof.to_latex() and "<svg" in proof._repr_html_()


def test_a_proof_says_when_it_draws_its_input_urn():
    proof = prove(hg[K] @ M.lift(f) @ DD, M.lift(f) @ hg[K], on=M[L](X))
    for text in (str(proof), proof.to_latex(), proof._repr_html_()):
        assert "where the input urn is drawn by mn" in text
    assert "mn[L] @ DDir = idn" in proof.facts[0]
