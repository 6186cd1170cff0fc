import math
from collections import Counter
from fractions import Fraction as F

import pytest
import sympy
from helpers import MERGE, NOISY, B, X, urn
from hypothesis import given
from scipy import stats

from catprob import *
from catprob.strategies import channels, states

BOXES = SignedDist("-1/2|0, 0> + 1/2|0, 1> + 1/2|1, 0> + 1/2|1, 1>")
HALF = uniform(B)


def test_forms_of_predicate():
    forms = [{1: 1}, {1}, "1|1>", lambda x: x == 1, lambda x: x]
    assert [HALF.validity(Predicate(form)) for form in forms] == [F(1, 2)] * 5
    p = Predicate({0: "1/3", 1: 1})
    assert (p & p)[0] == (p * p)(0, 0) == F(1, 9) and ~p == 2 * Predicate({0: "1/3"})
    assert p == Predicate(lambda x: F(1 + 2 * x, 3), over=B) == eval(repr(~~p)) != ~p
    assert Dist({0: 1}).validity(p) == F(1, 3)
    with pytest.raises(SpaceError, match="use one of 0, 1"):
        HALF.validity(Predicate({"0": 1}))
    with pytest.raises(SpaceError, match="use one of 0, 1"):
        NOISY.pull(Predicate({"0": 1}))


@given(states(X, signed=True), channels(X, Fin(6), signed=True))
def test_pulling_back_is_adjoint_to_pushing_forward(state, c):
    for p in (
        Predicate({1: "1/2"}),
        Predicate(lambda y: F(y, 7)),
        Predicate(dict(enumerate(range(6)))),
    ):
        assert state.validity(c.pull(p)) == (c @ state).validity(p)


def test_updates():
    assert BOXES.update(lambda a, b: b) == Dist({(0, 1): 0.5, (1, 1): 0.5})
    assert pearl(HALF, NOISY, {0: 1}) == jeffrey(HALF, NOISY, Dist({0: 1})) == NOISY.dagger(HALF)(0)
    for state, evidence in ((Dist({0: 1, 1: 0}), {1: 1}), (BOXES, lambda a, b: a == 0)):
        with pytest.raises(ZeroEvidenceError):
            state.update(evidence)


def test_reasoning_on_the_simplex():
    flat = uniform(D(B))
    assert flat.validity(lambda w: w[0] * w[1]) == F(1, 6)
    assert pearl(uf[D(B)], sam, {0: 1}) == flat.update(lambda w: w[0]) == Dir(urn(2, 1))
    assert jeffrey(flat, sam, Dist({0: 0.25, 1: 0.75})) == Measure("r0/2 + 3*r1/2", B)
    joint = pair(idn, mn[2]) @ Dir(urn(2, 1))
    assert joint.marginal(0) == Dir(urn(2, 1)) and joint.marginal(1) == pol[2](urn(2, 1))
    assert joint.disintegrate(given=0) == mn[2]
    assert joint.disintegrate(given=1)(urn(0, 2)) == Dir(urn(2, 3))
    assert (
        sam.on(D(B)).pull({0: 1})
        == Predicate(lambda w: 1 - w[1], over=D(B))
        != Predicate(lambda w: w[1])
    )
    with pytest.raises(ZeroEvidenceError):
        flat.update({HALF: 1})


@given(states(B * X * B, full=True))
def test_disintegration_recomposes(joint):
    c = joint.disintegrate(given=(2, 0))
    assert pair(idn.on(B * B), c) @ joint.marginal(2, 0) == joint.marginal(2, 0, 1)


def test_missing_conditionals():
    with pytest.raises(NoDaggerError, match="outcome 0"):
        BOXES.disintegrate(given=0)(1)
    with pytest.raises(ZeroEvidenceError):
        Dist({(0, 0): 1}, over=B * B).disintegrate(0)(1)
    with pytest.raises(SpaceError, match="no wire 2"):
        BOXES.marginal(2)


def test_moments():
    assert (bn[3](0.5).mean(), bn[3](0.5).variance()) == (F(3, 2), F(3, 4))
    assert shg[6](urn(2, 1)).mean() == {0: 4, 1: 2} and BOXES.mean() == (1, 1)
    assert BOXES.covariance() == sympy.Matrix([[0, -1], [-1, 0]]) / 2
    assert Dir(urn(1, 2)).covariance() == sympy.Matrix([[1, -1], [-1, 1]]) / 18
    with pytest.raises(SpaceError, match="not a number"):
        Dist({"1": 1}).mean()


def test_distances_and_entropies():
    skew, log = Dist({0: "1/4", 1: "3/4"}), sympy.log
    assert skew.total_variation(HALF) == F(1, 4) and BOXES.negativity() == F(1, 2)
    assert skew.negativity() == Dir(urn(1, 2)).negativity() == DDir(zero(B)).negativity() == 0
    assert HALF.entropy() == log(2) and uniform(Fin(8)).entropy(base=2) == 3
    assert float(skew.kl_divergence(HALF)) == pytest.approx(0.75 * math.log(3) - math.log(2))
    assert HALF.kl_divergence(Dist({0: 1})) == sympy.oo and HALF.kl_divergence(HALF) == 0
    for refused in (BOXES.entropy, lambda: (HALF * HALF).kl_divergence(BOXES)):
        with pytest.raises(WeightError, match="signed"):
            refused()
    with pytest.raises(UndecidableError):
        (Dir @ uniform(Fin([urn(1, 3), urn(3, 1)]))).entropy()


@pytest.mark.parametrize("alpha", [[1, 1], [3, 1, 2], [F(1, 2), F(7, 3)]])
def test_entropy_of_a_dirichlet(alpha):
    expected = stats.dirichlet(list(map(float, alpha))).entropy()
    assert float(dirichlet(alpha).entropy()) == pytest.approx(expected)


def test_divergence_between_dirichlets():
    posterior = uniform(D(B)).update(lambda r: r[0] ** 2 * r[1])
    p, q = stats.beta(3, 2), stats.beta(0.5, 4)
    expected = p.expect(lambda x: p.logpdf(x) - q.logpdf(x))
    assert float(posterior.kl_divergence(dirichlet({1: 4, 0: "1/2"}))) == pytest.approx(expected)
    assert posterior.kl_divergence(Dir(urn(3, 2))) == 0
    with pytest.raises(WeightError, match="signed"):
        DDir(urn(1, 1)).entropy()


def test_roots_in_weights_are_reduced_and_their_signs_checked():
    root = sympy.sqrt(2) / 2
    coin = Dist({0: root, 1: 1 - root})
    either = Channel.deterministic(max, B * B, B) @ (coin * coin)
    assert {either} == {HALF} and type(either[0]) is F
    assert str(coin) == "(1/2*sqrt(2))|0> + (1 - 1/2*sqrt(2))|1>"
    with pytest.raises(WeightError, match="negative"):
        Dist({0: 2 * root, 1: 1 - 2 * root})


def test_a_symbol_named_like_a_coordinate_stays_apart_from_it():
    r0, r0_ = sympy.symbols("r0 r0_")
    assert (Dist({0: r0, 1: 1 - r0}) * Dir(urn(2, 1))).density()[0] == 2 * r0 * r0_


def test_negativity_and_distance_of_densities():
    assert DDir(urn(1, 0)).negativity() == F(1, 3)
    assert Dir(urn(2, 1)).total_variation(Dir(urn(1, 2))) == F(1, 2)
    cubic = DDir(urn(2, 0))
    steps = [float(cubic.density(Dist([F(k, 999), 1 - F(k, 999)], over=B))) for k in range(1000)]
    assert float(cubic.negativity()) == pytest.approx(-sum(min(y, 0) for y in steps) / 999, 1e-3)
    with pytest.raises(UndecidableError):
        DDir(urn(1, 0, 0)).negativity()


def test_sampling_is_seeded_and_unbiased():
    skew = Dist({"a": "1/4", "b": "3/4"})
    draws = skew.sample(4000, seed=1)
    assert draws == skew.sample(4000, seed=1) != skew.sample(4000, seed=2)
    assert abs(Counter(draws)["a"] - 1000) < 100
    signed = BOXES.sample_signed(4000, seed=1)
    assert {w for _, w in signed} == {2, -2}
    assert abs(sum(w for x, w in signed if x == (0, 0)) / 4000 + F(1, 2)) < 0.05
    with pytest.raises(WeightError, match="sample_signed"):
        BOXES.sample(1, seed=1)


def test_determinism():
    assert is_deterministic(MERGE) and is_deterministic(D.lift(MERGE))
    assert is_deterministic(NOISY).counterexample.outcome == (0, 0)
    assert not is_deterministic(Dir, on=M[2](B).full)


def test_exchangeability():
    assert is_exchangeable(iid[3] @ DDir, on=M[2](B)) and is_exchangeable(HALF)
    cyclic = Dist("1/3|0, 1, 2> + 1/3|1, 2, 0> + 1/3|2, 0, 1>", over=X**3)
    assert not is_exchangeable(cyclic) and not is_exchangeable(Dist({(0, 0, 1): 1}, over=B**3))


def test_conditional_independence():
    fork = pair(idn, NOISY, NOISY) @ HALF
    assert is_independent(fork, 1, 2, given=0) and not is_independent(fork, 1, 2)
    collider = pair(idn.on(B * B), Channel.deterministic(int.__xor__, B * B, B)) @ (HALF * HALF)
    assert is_independent(collider, 0, 1) and not is_independent(collider, 0, 1, given=2)
    assert is_independent(iid[3], 0, [1, 2], on=D(B)) and not is_independent(BOXES)


def test_nonnegativity():
    c = is_nonnegative(shg[4], on=M[3](X)).counterexample
    assert shg[4](c.input)[c.outcome] == c.lhs < 0
    c = is_nonnegative(DDir, on=M[1](X)).counterexample
    assert DDir(c.input).density(c.outcome) == c.lhs < 0
    c = is_nonnegative(dmn[2], on=D(X)).counterexample
    assert dmn[2](c.input)[c.outcome] == c.lhs < 0
    assert is_nonnegative(shg[2] @ mn[3], on=D(X))
    dip = "(r0 - 123/1000)^2 {} 1/10^12"
    assert is_nonnegative(Measure(dip.format("+"), B, normalise=True))
    assert not is_nonnegative(Measure(dip.format("-"), B, normalise=True))
    with pytest.raises(UndecidableError):
        is_nonnegative(SignedDist("p|0> + (1 - p)|1>"))


def test_dividing_by_a_root_is_an_assumption():
    root = sympy.sqrt(sympy.Symbol("p"))
    f = Channel.from_matrix([[root, 1 - root]] * 2, B, B, monad=S)
    g = Channel.from_matrix([[1 / root, 1 - 1 / root], [0, 1]], B, B, monad=S)
    verdict = check(g @ f, Channel.deterministic(lambda x: 0, B, B))
    assert verdict and verdict.assumptions == (root,)
