import math
import random
from fractions import Fraction as F

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from helpers import B, X

from catprob import *
from catprob.reading.floats import Float, read_float


def read(number):
    return Predicate({0: number})[0]


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        (np.float32(0.8766), F(8766, 10000)),
        (np.float32(-0.12345), F(-12345, 100000)),
        (np.float32(5 / 97), F(5, 97)),
        (np.float32(1e-20), F(1, 10**20)),
        (np.float32(1e20), 10**20),
        (np.float32(1234.56), F(123456, 100)),
        (np.array(0.1, dtype="f4"), F(1, 10)),
        (np.float16(0.123), F(123, 1000)),
        (np.float16(2 / 3), F(2, 3)),
        (np.float16(0), 0),
        (np.longdouble(0.1), F(1, 10)),
        (np.longdouble(1) / 3, F(1, 3)),
        (sympy.Float("0.1", 3), F(1, 10)),
        (sympy.Float("0.1234", 4), F(1234, 10000)),
        (sympy.Rational(1, 3).n(5), F(1, 3)),
        (sympy.Rational(-1, 3).n(30), F(-1, 3)),
        (sympy.Float("0.1234567890123456789012"), F("0.1234567890123456789012")),
        (sympy.Float("1e-400", 15), F(1, 10**400)),
        (mpmath.mpf("0.3"), F(3, 10)),
        (123456789.1234, F("123456789.1234")),
        (10000 / 3, F(10000, 3)),
        (1e23, 10**23),
        (2.0**80, 2**80),
        (5e-324, F(5, 10**324)),
    ],
)
def test_a_float_is_read_at_its_own_precision(given, exact):
    assert read(given) == exact


def test_short_floats_inside_expressions():
    p = sympy.Symbol("p")
    assert read(sympy.Float("0.1", 3) * p) == p / 10


def test_every_reading_rounds_back_to_its_float():
    rng = random.Random(0)
    for _ in range(300):
        number = rng.uniform(-1, 1) * 10 ** rng.randint(-7, 4)
        for kind in (np.float16, np.float32, float):
            assert kind(float(read(kind(number)))) == kind(number)


def test_the_simplest_fraction_agrees_with_a_search():
    rng = random.Random(1)
    for _ in range(200):
        span = Float.of(np.float16(rng.uniform(0.01, 5))).span()
        tried = (F(math.floor(span.low * q) + 1, q) for q in range(1, 10**5))
        assert span.fraction() == next(x for x in tried if x < span.high)


def test_short_decimals_and_small_fractions_come_back():
    for n in range(1, 10000, 13):
        assert read(np.float32(n / 10000)) == F(n, 10000)
    for n in range(1, 100):
        assert read(np.float16(n / 100)) == F(n, 100)
        assert read(np.float32(n / 101)) == F(n, 101)


@pytest.mark.parametrize(
    "hold",
    [
        list,
        np.array,
        pd.Series,
        lambda row: pd.Series(row, dtype="Float32"),
        lambda row: pd.Series(pd.arrays.SparseArray(np.array(row))),
        lambda row: scipy.sparse.csr_array(np.array([row])),
        np.ma.array,
    ],
)
def test_containers_keep_the_precision(hold):
    row = hold([np.float32(0.1234), np.float32(0.8766)])
    expected = Dist({0: "0.1234", 1: "0.8766"})
    assert Dist(row, over=B) == Channel.from_matrix([row, row], B, B)(1) == expected


def test_a_float_and_its_complement():
    rng = random.Random(2)
    for n in range(1, 1000, 7):
        for kind in (float, np.float32):
            p = kind(n / 1000)
            assert Dist({0: p, 1: 1 - p})[0] == F(n, 1000)
    for n in range(1, 100):
        p = np.float16(n / 100)
        assert Dist({0: p, 1: 1 - p})[0] == F(n, 100)
    for p in (1e-20, 2.0**-55, 1 - 2.0**-53, math.pi / 10, *(rng.random() ** 3 for _ in range(99))):
        coin = Dist({0: p, 1: 1 - p})
        assert len(coin.support) == 2 and abs(coin[0] - F(p)) < 1e-14


def test_rounding_is_mended_wherever_weights_come_in():
    p = 0.9
    row, exact = [p * p, 2 * p * (1 - p), (1 - p) ** 2], Dist([0.81, 0.18, 0.01], over=X)
    assert Dist(row, over=X) == Channel.from_matrix([row] * 2, B, X)(0) == exact
    assert Channel(lambda _: dict(enumerate(row)), B, X)(0) == exact
    assert Dist([0.9, 0.1, 1 - 0.9 - 0.1], over=X).support == (0, 1)
    assert Dist([0.7, 0.3, 1 - 0.7 - 0.3], over=X).support == (0, 1)
    assert Dist(["1/3", 1 - 1 / 3], over=B)[1] == F(2, 3)
    assert SignedDist([1.1, 1 - 1.1], over=B)[1] == F(-1, 10)


@pytest.mark.parametrize(
    "row",
    [
        [0.3333333] * 3,
        [0.5, 0.5 + 1e-13, 0],
        [0.5, 0.5, 1e-20],
        np.array([0.33] * 3, "f2"),
        np.array([0.33333] * 3, "f4"),
        ["0.9", "0.09999999999999998", 0],
    ],
)
def test_more_than_rounding_is_refused(row):
    with pytest.raises(WeightError, match="normalise=True"):
        Dist(row, over=X)


@pytest.mark.parametrize("n", [20, 30, 50])
def test_binary_fractions_that_sum_to_one_stay_as_they_are(n):
    exact = [F(math.comb(n, k), 2**n) for k in range(n + 1)]
    space, row = Fin(n + 1), list(map(float, exact))
    assert Dist(row, over=space) == Channel.from_matrix([row], I, space)() == Dist(exact, space)
    for k in range(1, 40, 2):
        row = [k / 2 ** (n // 2 + 12), 1 - k / 2 ** (n // 2 + 12)]
        assert Dist(row, B)[0] == Channel.from_matrix([row], I, B)()[0] == F(row[0])


def test_short_binary_fractions_stay_as_they_are():
    hundredths = {float(np.float16(n / 100)) for n in range(100)}  # 0.91 is the same as 233/256
    for k in range(1, 256):
        if hundredths.isdisjoint(row := [k / 256, 1 - k / 256]):
            assert Dist(np.float16(row), over=B)[0] == F(k, 256)
    for k in range(1, 4096, 37):
        assert Dist(np.float32([k / 4096, 1 - k / 4096]), over=B)[0] == F(k, 4096)


def test_no_outcome_is_rounded_away():
    assert Dist(np.float32([2**-23, 0.5, 0.5 - 2**-23]), over=X)[0] == F(1, 2**23)
    assert Dist([2**-53, 0.5, 0.5 - 2**-53], over=X)[0] == F(1, 2**53)
    with pytest.raises(WeightError, match="normalise=True"):
        Dist(np.float32([2**-23, 0.5, 0.5]), over=X)


@pytest.mark.parametrize(
    "tenths",
    [
        lambda r: r // 0.1,
        lambda r: divmod(r, 0.1)[0],
        lambda r: 3 + (r % 0.1 != 0),
        lambda r: 0.9 // r,
        lambda r: round(r, 1) / 0.1,
        lambda r: divmod(r, 1)[1] / 0.1,
    ],
)
def test_whole_division_reads_a_float_exactly(tenths):
    assert Channel.deterministic(lambda r: int(tenths(r)), Interval, Fin(11))("3/10")[3] == 1


def test_float_labels_are_the_numbers_of_the_interval():
    prior, tenth = Dist({0.1: "1/2", 0.3: "1/2"}), Predicate({0.1: 1}, over=Interval)
    assert prior.validity(tenth) == F(1, 2) and prior.update(tenth)[0.1] == 1
    assert (prior * prior).validity(tenth * tenth) == F(1, 4)
    assert tenth == Predicate({0.1: 1}) != Predicate({0.3: 1}, over=Interval)
    state = Dist({0.1: 1}, over=Interval)
    assert (state[0.1], 0.1 in state, state.get(0.1), "1/10" in state) == (1, True, 1, True)
    assert (0.2 in state, "a" in state, state.get(2, "none")) == (False, False, "none")


@pytest.mark.parametrize("label", [0.1, F(1, 10), "1/10", sympy.Rational(1, 10)])
def test_equal_states_hash_alike_however_a_number_is_written(label):
    measure = Channel(lambda: {0.1: 1}, I, Interval, monad=G)()
    for state in (measure, Dist({0.1: 1}, over=Interval)):
        assert state == Dist({label: 1}) and hash(state) == hash(Dist({label: 1}))
        assert state != Dist({0.2: 1}) and state != Dist({"a": 1})


def test_a_double_is_the_simple_fraction_that_the_standard_library_finds():
    rng = random.Random(3)
    for _ in range(1000):
        q = rng.randint(1, 10 ** rng.randint(1, 7))
        for number in (
            rng.randint(-999 * q, 999 * q) / q,
            rng.randint(-q, q) / q,
            rng.random() ** 9,
        ):
            near = F(number).limit_denominator(10**6)
            assert read_float(number) == (near if float(near) == number else F(repr(number)))


@pytest.mark.parametrize("kind", ["f2", "f4"])
def test_many_short_floats_normalise_to_short_numbers(kind):
    weights, space = np.random.default_rng(2).random(400).astype(kind), Fin(400)
    state = Dist(weights, over=space, normalise=True)
    assert max(weight.denominator for _, weight in state.items()) < 10**20
    assert state[0] / state[1] == F(str(weights[0])) / F(str(weights[1]))
    assert Channel.from_matrix([weights], Fin(1), space, normalise=True)(0) == state


def test_a_few_short_floats_stay_fractions_when_normalised():
    assert Dist(np.float32([1 / 3, 1 / 7]), over=B, normalise=True)[0] == F(7, 10)
