"""Generated models against sums over the first counts, which use only the textbook weights."""

import math
import random
from collections import defaultdict
from fractions import Fraction

import pytest
from scipy import stats

from catprob import *
from catprob.counts import *

CUT = 45
COUNTS = range(CUT)


def table(distribution):
    return dict(zip(COUNTS, distribution.pmf(COUNTS), strict=True))


def pushed(weights, row):
    result = defaultdict(float)
    for x, weight in weights.items():
        for y, share in row(x).items():
            result[y] += weight * share
    return result


def added(first, second):
    return pushed(first, lambda m: {m + n: w for n, w in second.items() if m + n < CUT})


def chance(rng):
    return Fraction(rng.randint(6, 9), 10)


def any_state(rng):
    """A state, and its first weights."""
    kind, p, r = rng.randrange(5), chance(rng), Fraction(rng.randint(1, 3), 2)
    if kind < 2:
        return poisson(r / 2), table(stats.poisson(float(r / 2)))
    if kind == 2:
        return negative_binomial(r, p), table(stats.nbinom(float(r), float(p)))
    if kind == 3:
        return geometric(p), table(stats.nbinom(1, float(p)))
    return Dist({0: p, 2: 1 - p}, over=Nat), {0: float(p), 2: float(1 - p)}


def any_step(rng):
    """A channel `Nat -> Nat`, and its first weights at each count."""
    kind, p = rng.randrange(5), chance(rng)
    state, weights = any_state(rng)

    def binomial(n):
        return table(stats.binom(n, float(p)))

    if kind == 0:
        return thin(p), binomial
    if kind == 1:
        return plus @ (idn * state), lambda n: added({n: 1}, weights)
    if kind == 2:
        sums = [{0: 1}]
        for _ in COUNTS:
            sums.append(added(sums[-1], weights))
        return offspring(state), sums.__getitem__
    if kind == 3:
        lazy = mixture([("1/2", thin(p)), ("1/2", idn)])
        return lazy, lambda n: {k: (w + (k == n)) / 2 for k, w in binomial(n).items()}
    return plus @ pair(idn, thin(p) @ thin("1/4")), lambda n: added(
        {n: 1}, table(stats.binom(n, float(p / 4)))
    )


def close(exact, summed):
    return float(exact) == pytest.approx(summed, rel=1e-4, abs=1e-9)


def assert_agrees(state, weights):
    mass = sum(weights.values())
    assert all(close(state[k], weights.get(k, 0) / mass) for k in range(4))
    mean = sum(k * w for k, w in weights.items()) / mass
    assert close(state.mean(), mean)
    assert close(state.variance(), sum((k - mean) ** 2 * w for k, w in weights.items()) / mass)


@pytest.mark.parametrize("seed", range(20))
def test_a_model_and_its_posterior(seed):
    rng = random.Random(seed)
    prior, weights = any_state(rng)
    (step, step_row), (sensor, sensor_row) = any_step(rng), any_step(rng)
    state, weights = step @ prior, pushed(weights, step_row)
    assert_agrees(state, weights)
    seen = rng.randrange(3)
    joint = {n: w * sensor_row(n).get(seen, 0) for n, w in weights.items()}
    evidence = pair(idn, observe({seen}) @ sensor) @ step @ prior
    assert close(evidence.mass(), sum(joint.values()))
    if any(joint.values()):
        assert_agrees(posterior := sensor.dagger(state)(seen), joint)
        assert evidence.normalised() == posterior
    else:
        with pytest.raises(ZeroEvidenceError):
            sensor.dagger(state)(seen)


@pytest.mark.parametrize("seed", range(8))
def test_verdicts_agree_with_the_first_rows(seed):
    rng = random.Random(seed)
    (f, f_row), (g, g_row) = any_step(rng), any_step(rng)
    rows = [(pushed(f_row(n), g_row), pushed(g_row(n), f_row)) for n in range(4)]
    agree = all(math.isclose(a[k], b[k], abs_tol=1e-9) for a, b in rows for k in range(6))
    assert (g @ f == f @ g) == agree


def test_two_wires_and_a_label():
    kinds = Fin(["few", "many"])
    rates = {"few": 1, "many": 3}
    source = Channel(lambda kind: poisson(rates[kind]), kinds, Nat, monad=Counts)
    parts = pair(plus, thin("1/2") * discard) @ split(["1/4", "3/4"])
    joint = pair(idn, parts @ source) @ uniform(kinds)

    def weight(kind, n, k):
        return stats.poisson.pmf(n, rates[kind]) * stats.binom.pmf(k, n, 1 / 8) / 2

    assert all(close(joint[x], weight(*x)) for x in kinds * Fin(4) * Fin(3))
    posterior = joint.marginal(0, 2).disintegrate(given=1)(2)
    sums = {kind: sum(weight(kind, n, 2) for n in COUNTS) for kind in kinds}
    assert close(posterior["few"], sums["few"] / sum(sums.values()))
    assert joint.marginal(1, 2).covariance()[0, 1] == Fraction(3, 8)


def test_long_powers_keep_their_weights():
    n = 5000
    assert thin("1/3")(n)[2] == math.comb(n, 2) * Fraction(2 ** (n - 2), 3**n)
    assert offspring(geometric("1/3"))(n)[2] == math.comb(n + 1, 2) * Fraction(4, 3 ** (n + 2))
    assert offspring({1: "1/2", 2: "1/4", 3: "1/4"})(n)[n + 1] == Fraction(n, 2 ** (n + 1))
    assert (thin("1/2") @ plus(10**9, 0)).variance() == 10**9 // 4
    assert split(["1/2", "1/2"])(n)[n - 1, 1] == Fraction(n, 2**n)
    assert plus @ (thin("1/2")(2500) * thin("1/2")(100)) == thin("1/2")(2600)


@pytest.mark.parametrize(
    "state", [poisson(3), negative_binomial("1/2", "1/3"), offspring(poisson(1)) @ geometric("1/2")]
)
def test_samples_have_the_weights(state):
    draws = state.sample(3000, seed=1)
    assert draws == state.sample(3000, seed=1)
    assert all(abs(draws.count(k) / 3000 - float(state[k])) < 0.03 for k in range(6))


def test_samples_keep_wires_together():
    draws = (pair(idn, thin("1/2"), point("x") @ discard) @ poisson(1000)).sample(4, seed=0)
    assert all(850 < n < 1150 and abs(2 * k - n) < 150 and x == "x" for n, k, x in draws)
