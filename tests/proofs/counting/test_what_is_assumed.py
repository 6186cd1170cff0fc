"""What the prover takes from types and from declared weights, and what it must not take."""

import pytest

from catprob import *
from catprob.extend import any_size, any_space, binomial, box
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.drafts import DoubtfulError
from catprob.proofs.counting.trusted.slots import Slots
from catprob.proofs.counting.trusted.weighing import Weigher

K, L, N = sizes("K L N")
X, Y = objects("X Y")
held, colours = any_size("held"), any_space("colours")
URNS = M[held](colours)


def hypergeometric(urn, draw):
    return binomial(urn, draw) / binomial(urn.size, draw.size)


def two_balls(run, weight=hypergeometric):
    return box(run, URNS, M[2](colours), name="two", weight=weight)


def test_a_weight_on_full_urns_is_summed_over_those_alone():
    refill = box(
        lambda u: uniform(M[u.size](u.space).full),
        URNS.full,
        URNS.full,
        name="refill",
        weight=lambda u, v: 1 / binomial(u.size - 1, u.ones.size - 1),
    )
    assert prove(refill, uf[M[L](X).full] @ discard, on=M[L](X).full)
    assert prove(discard @ refill, discard, on=M[L](X).full)
    assert not prove(hg[K] @ refill, uf[M[K](X)] @ discard, on=M[L](X).full)


def test_a_full_codomain_needs_enough_balls():
    deal = box(
        lambda u: uniform(M[u.size](u.space).full),
        URNS,
        URNS.full,
        weight=lambda u, v: 1 / binomial(u.size - 1, u.ones.size - 1),
    )
    conditions = prove(discard @ deal, discard, on=M[L](X)).conditions
    assert not all(c.subs(L=30, X=Fin(31)) for c in conditions)


def test_a_deterministic_box_must_keep_its_promise_of_a_full_urn():
    same = box(lambda u: u, URNS, URNS.full, monad=None, weight=lambda u: u)
    assert prove(same, idn, on=M[L](X).full)
    with pytest.raises(CatProbError):
        prove(same, idn, on=M[L](X), given=[L >= 50, X.size >= 40])


def test_sets_that_print_alike_have_their_own_numbers_of_colours():
    A, B = (objects(f"{'a' * 40}{i}{'b' * 60}") for i in (1, 2))
    first, second, again = (Slots(Sizes()).colours(Z * Y) for Z in (A, B, A))
    assert first.name == second.name
    assert first.count != second.count and first.count == again.count


@pytest.mark.parametrize("given", [L >= 2000, [L >= 100, N == 0]], ids=str)
def test_a_weight_is_not_passed_on_too_few_colours(given):
    right_on_two_colours = two_balls(
        lambda u: hg[2](u) if u.space.size < 3 else pol[2](u),
    )
    with pytest.raises(UndecidableError, match="enough colours and balls"):
        prove(right_on_two_colours, hg[2], on=M[L](X), given=given)


def test_one_colour_is_a_test_for_a_claim_about_one_colour():
    assert prove(two_balls(lambda u: pol[2](u)), hg[2], on=M[L](X), given=X.size == 1)


def test_a_size_that_is_fixed_does_not_keep_the_others_small():
    J = sizes("J")
    arranged = box(
        lambda u: pol[u.size](u) if u.size > 2 else {u: 1},
        URNS,
        URNS,
        weight=hypergeometric,
    )
    rest = idn.on(M[J](Y) * M[K](Y) * M[N](Y))
    with pytest.raises(WeightError, match="is wrong"):
        prove(arranged.on(M[L](X)) * rest, hg[L].on(M[L](X)) * rest, given=J == 0)


def test_a_declared_weight_is_tested_on_fin_n():
    assert prove(two_balls(lambda u: hg[2](u)) @ mn[L], mn[2], on=D(Fin(N)))
    with pytest.raises(WeightError, match="is wrong"):
        prove(two_balls(lambda u: pol[2](u)) @ mn[L], mn[2], on=D(Fin(N)))


def test_full_urns_that_are_colours_must_exist():
    conditions = prove(discard @ uf[D(M[K](X).full)], idn.on(I), given=K >= 30).conditions
    assert not all(c.subs(K=30, X=Fin(31)) for c in conditions)
    side = (discard @ uf[D(M[K](X * Y).full)]).term  # no condition says that X * Y is small
    with pytest.raises(DoubtfulError, match="may be empty"):
        Weigher(Sizes().meeting([K >= 30]), lambda _: ()).products(side, side)
