"""Predicates as values, states as mappings, and moments of large states."""

import collections
import pickle
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from helpers import NOISY, B, X, urn

from catprob import *

P, Q = Predicate({0: 1, 1: "1/2"}), Predicate({0: "1/3"}, over=B)


def test_sums_multiples_and_powers():
    prior = Dist([0.25, 0.75], B)
    assert prior.validity(P / 2 + 3 * Q) == prior.validity(P) / 2 + 3 * prior.validity(Q)
    assert P + ~P == Predicate({0, 1}) and sum([P] * 1500) == P * 1500
    assert (prior**3).validity(P**3) == prior.validity(P) ** 3 and P**2 == P * P != P * Q
    assert (P**0)() == 1 and 1 - P == ~P and P + Q - Q == P
    with pytest.raises(DomainError):
        P / 0


@pytest.mark.parametrize("made", [~P, P & Q, P + Q, 2 * P, P**2, NOISY.pull(P * 2), P.subs(t=1)])
def test_derived_predicates_pickle(made):
    assert pickle.loads(pickle.dumps(made)) == made


def test_the_arity_of_a_predicate():
    Card = collections.namedtuple("Card", "rank suit")
    assert Predicate(lambda card: card.rank == 1)(Card(1, "h")) == 1
    assert Predicate(lambda rank, suit: rank == 1)(Card(1, "h")) == 1
    assert uniform(Fin([Card(1, "h"), Card(2, "h")])).validity(lambda c: c.rank) == F(3, 2)
    for space in (B * B, Interval**2):
        with pytest.raises(SpaceError, match="one argument a wire"):
            uniform(space).validity(lambda xy: xy[0])


def test_a_state_is_a_mapping():
    state = SignedDist({"a": 2, "b": -1, "c": 0})
    assert dict(state) == collections.Counter(state) == {"a": 2, "b": -1}
    assert [x in state for x in ("a", "c", "z", [])] == [True, False, False, False]
    assert (state.get("a"), state.get("z", 0), state.values()) == (2, 0, (2, -1))
    assert np.array([state, state]).shape == (2,)


@pytest.mark.parametrize(
    "law",
    [
        Dir(urn(1, 2, 4)),
        dirichlet(["1/2", 3]),
        DDir(urn(2, 0, 3)),
        DDir(urn(1, 0)),
        dual_dirichlet(["1/2", 2])(urn(2, 1)),
    ],
    ids=repr,
)
def test_the_moments_of_a_law_are_those_of_its_density(law):
    spelled = Measure(str(law))
    assert (law.mean(), law.variance()) == (spelled.mean(), spelled.variance())
    assert law.covariance() == spelled.covariance()
    both = law.validity(lambda r: r[0] * r[1])
    assert law.covariance()[0, 1] == both - law.mean()[0] * law.mean()[1]


def test_moments_of_large_states():
    assert Dir(urn(2, 10**6)).mean()[0] == F(2, 10**6 + 2)
    assert Dir(urn(2, 10**6)) == dirichlet([2, 10**6]) != Dir(urn(3, 10**6))
    hand = hg[5](urn(*[4] * 13)).covariance()
    spread = 5 * F(47, 51) / 169
    assert (hand[0, 0], hand[3, 7]) == (12 * spread, -spread)


def test_covariance_across_wires():
    joint = (pair(idn, mn[2]) @ Dir)(urn(1, 2))
    mixed = joint.validity(lambda r, m: r[0] * m[1]) - joint.mean()[0][0] * joint.mean()[1][1]
    assert joint.covariance()[0, 3] == joint.covariance()[3, 0] == mixed != 0


p = sympy.Symbol("p")
HUGE = 10**12


def weighing(weight):
    return SignedDist({0: weight, 1: 1 - weight})


@pytest.mark.parametrize(
    "make",
    [
        lambda: uniform(D(Fin(10**5))),
        lambda: Dir(one(Fin(10**5))).density(),
        lambda: Polynomial("r0", Fin(10**5)),
        lambda: weighing(p**HUGE).subs(p="1/3"),
        lambda: weighing(p**HUGE).subs(p=p + 1),
        lambda: weighing(2**p).subs(p=HUGE),
        lambda: weighing(1 / sympy.factorial(p)).subs(p=HUGE),
        lambda: weighing((p**HUGE - 1) / (p - 1)),
        lambda: str(Polynomial(f"1 + r0^{10**6 * 5}", B)),
        lambda: Measure(f"r0^{HUGE}", D(X), normalise=True),
        lambda: (Polynomial(sympy.sqrt(2), B) ** HUGE).expr(),
        lambda: uniform(M[1](Fin(4000))).covariance(),
    ],
)
def test_what_cannot_fit_is_refused(make):
    with pytest.raises(TooLargeError):
        make()


def test_predicates_are_not_compared_on_the_listed_outcomes_alone():
    zero, truth = Predicate({0}), Predicate(lambda x: 1)
    both = Predicate(lambda x, y: 1)
    for a, b in ((zero, truth), (truth, 1 * zero), (zero.subs(t=1), truth), (zero * zero, both)):
        with pytest.raises(UndecidableError, match="over=X"):
            assert a != b
    assert zero != Predicate(lambda x: 1, over=B) and zero != ~truth
    assert Predicate({0, 1}, over=B) == truth
    assert zero & truth == zero and zero + truth == truth + zero
    assert Predicate({0: 1, 1: 0}) == Predicate(lambda x: 1 - x)
