"""What was divided by is remembered, also where it has cancelled from the weights."""

from fractions import Fraction as F

import pytest
import sympy
from helpers import NOISY, B, X

from catprob import *

p, q = sympy.symbols("p q")
PRIOR = Dist({0: p / 2, 1: p / 2, 2: 1 - p})
COIN = Dist({0: p, 1: 1 - p})
EVEN = Dist({0: "1/2", 1: "1/2"}, over=X)
LOW = Channel.deterministic(lambda x: x // 2, X, B)


@pytest.mark.parametrize(
    "make",
    [
        lambda: PRIOR.update({0, 1}),
        lambda: PRIOR.update({0, 1}).update({0, 1}),
        lambda: PRIOR.update({0, 1}).subs(p=q).subs(q=p),
        lambda: (PRIOR.update({0, 1}) * COIN).marginal(0),
        lambda: Dist(PRIOR.update({0, 1})),
        lambda: D.bind(PRIOR.update({0, 1}), D.unit),
        lambda: Dist({0: p, 1: p}, normalise=True),
        lambda: LOW.dagger(PRIOR)(0),
        lambda: pearl(PRIOR, LOW, {0}),
        lambda: Channel.from_matrix([[1 - p, p], [p, 1 - p]], B, B).stationary(),
    ],
)
def test_subs_refuses_a_value_at_which_the_total_is_zero(make):
    state = make()
    with pytest.raises(DomainError, match="zero at p = 0"):
        state.subs(p=0)
    verdict = check(state.subs(p="1/3").over(X), EVEN)
    assert verdict and not verdict.assumptions


def test_a_row_of_weight_zero_may_be_undefined():
    by_hand = Channel(lambda y: COIN.update({y}), B, B)
    for back in (idn.dagger(COIN), by_hand):
        assert (back @ COIN).subs(p=0) == Dist({1: 1})
        assert COIN.update(back.pull({1})).subs(p=0) == Dist({1: 1})
    assert D.bind(COIN, lambda y: COIN.update({y})).subs(p=0) == Dist({1: 1})
    assert by_hand.subs(p=0)(1) == Dist({1: 1})


def test_a_denominator_that_may_matter_stays_an_assumption():
    state = (LOW.dagger(PRIOR) @ uniform(B)).subs(p=0)
    assert p in check(state, Dist([0.25, 0.25, 0.5], X)).assumptions


def test_a_returned_state_keeps_its_assumptions():
    posterior = PRIOR.update({0, 1})
    constant = Channel(lambda x: posterior, B, X)
    assert check(constant, EVEN @ discard).assumptions == (p,)
    assert not check(constant.subs(p="1/2"), EVEN @ discard).assumptions
    with pytest.raises(DomainError):
        constant.subs(p=0)(0)


def test_subs_reaches_a_point_of_the_interval():
    third = bn[1]("1/3")
    for constant in (point(p, over=Interval), point(p), point(2 * q, over=Interval).subs(q=p / 2)):
        assert (bn[1] @ constant).subs(p="1/3")() == third == (bn[1] @ constant.subs(p="1/3"))()
    assert ((bn[1] * idn) @ point((p, 1), over=Interval * B)).subs(p="1/3")().marginal(0) == third
    assert (sam @ point(Dist({p: 1}), over=D(Interval))).subs(p="1/3")()["1/3"] == 1
    with pytest.raises(SpaceError):
        point(p, over=Interval).subs(p=2)()


def test_subs_leaves_a_symbol_that_is_a_label():
    assert point(p, over=Fin([p, q])).subs(p=1)()[p] == 1


def test_a_signed_dagger_follows_the_data_that_its_channel_reads():
    rates = [F(1, 2), F(1, 2)]
    c = Channel(lambda x: {0: rates[x], 1: 1 - rates[x]}, B, B, monad=S)
    back = c.dagger(uniform(B))
    assert back(0)[0] == F(1, 2)
    rates[1] = F(1, 10)
    assert back(0)[0] == F(5, 6)


def test_one_weight_of_a_conditional_agrees_with_its_row():
    joint = pair(idn, NOISY, NOISY) @ COIN
    conditional = joint.disintegrate(1)
    for y in B:
        for outcome, weight in conditional(y).items():
            assert sympy.cancel(conditional.weight(y, outcome) - weight) == 0
    with pytest.raises(ZeroEvidenceError):
        idn.dagger(Dist({0: 1}, over=B)).weight(1, 1)
