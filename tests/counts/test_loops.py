import pickle
import random
from fractions import Fraction

import numpy
import pytest
import sympy

from catprob import *
from catprob.counts import geometric, plus, steps_until

p = sympy.Symbol("p")
B = Fin(2)
TRIAL = Channel.from_matrix([[1 - p, p], [0, 1]], B, B)


@pytest.mark.parametrize("seed", range(12))
def test_loops_agree_with_many_steps(seed):
    rng, X = random.Random(seed), Fin(5)
    counts = [[rng.choice([0, 0, 1, 2]) + (x == y) for y in X] for x in X]
    step = Channel.from_matrix(counts, X, X, normalise=True)
    stop = {x: rng.choice([0, 0, 0, 1, Fraction(1, 2)]) for x in X}
    stopping = numpy.diag([float(stop[x]) for x in X])
    going = (numpy.eye(5) - stopping) @ step.to_numpy(float)
    after = [numpy.linalg.matrix_power(going, n) @ stopping for n in range(1500)]
    loop, counted = step.until(stop), steps_until(step, stop)
    assert loop.to_numpy(float) == pytest.approx(sum(after))
    assert (loop.monad is D) == numpy.allclose(sum(after).sum(axis=1), 1)
    assert counted.marginal(0) == loop
    state = counted(0)
    assert all(float(state[y, n]) == pytest.approx(after[n][0, y]) for y in X for n in range(4))


def test_symbolic_weights():
    X = Fin(5)
    walk = Channel(lambda x: {x - 1: 1 - p, x + 1: p}, X, X)
    loop = walk.until({0, 4})
    assert sympy.simplify(loop(2)[4] - p**2 / (p**2 + (1 - p) ** 2)) == 0
    assert loop.subs(p="1/3")(1) == loop(1).subs(p="1/3") == Dist({0: "14/15", 4: "1/15"})
    assert steps_until(TRIAL, {1})(0).marginal(1) == plus @ (geometric(p) * Dist({1: 1}))


def test_a_symbol_can_keep_a_loop_from_stopping():
    verdict = check(TRIAL.until({1}), point(1) @ discard)
    assert verdict and verdict.assumptions == (p,)
    assert TRIAL.until({1}).subs(p=0)(0) == SubDist({})
    assert steps_until(TRIAL, {1}).subs(p=0)(0).mass() == 0
    with pytest.raises(WeightError):
        steps_until(TRIAL, {1})(0).subs(p=0)


def test_other_steps():
    X = Fin(4)
    assert Channel.deterministic(lambda x: x + 1, X, X).until({3})(0) == Dist({3: 1})
    leaky = Channel(lambda x: {x + 1: "1/2"}, X, X, monad=Subdistribution())
    assert leaky.until(lambda x: x == 3)(1) == SubDist({3: "1/4"})
    assert swap.on(B * B).until(lambda x, y: x >= y)(0, 1) == Dist({(1, 0): 1})
    drift = (DD @ DA).on(M[3](B)).until(lambda urn: len(urn.support) == 1)
    assert drift(Multiset([0, 0, 1]))[Multiset([0, 0, 0])] == Fraction(2, 3)
    assert pickle.loads(pickle.dumps(TRIAL.until({1}))) == TRIAL.until({1})


def test_a_loop_follows_its_functions():
    chance = [1]
    loop = Channel(lambda x: {0: 1 - chance[0], 1: chance[0]}, B, B).until({1})
    assert loop(0) == Dist({1: 1})
    chance[0] = 0
    with pytest.raises(DomainError, match="call until again"):
        loop(0)


@pytest.mark.parametrize(
    "step",
    [DD, hg[1].on(M[2](B)), Channel.from_matrix([[2, -1], [0, 1]], B, B, monad=S), plus],
    ids=str,
)
def test_steps_that_make_no_loop(step):
    with pytest.raises(SpaceError, match="until needs"):
        step.until({0})


def test_a_solved_loop_takes_no_value_at_which_it_stops_less_often():
    loop = TRIAL.until({1})
    assert loop.subs(p=0)(0) == SubDist({})
    renamed = loop(0).subs(p=1 - p)
    for use in (
        lambda: loop(0).subs(p=0),
        lambda: (loop @ uniform(B)).subs(p=0),
        lambda: (loop * loop)(1, 0).subs(p=0),
        lambda: loop.tabulated().subs(p=0)(0),
        lambda: pickle.loads(pickle.dumps(loop(0))).subs(p=0),
        lambda: renamed.subs(p=1),
    ):
        with pytest.raises(DomainError, match="subs on the channel"):
            use()
    assert loop(1).subs(p=0) == loop(0).subs(p="1/2") == Dist({1: 1})
    assert not check(loop(0).subs(p="1/2"), Dist({1: 1})).assumptions
