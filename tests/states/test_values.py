import pickle
from collections import Counter
from decimal import Decimal
from fractions import Fraction as F

import attrs
import numpy as np
import pytest
import sympy
from helpers import B, X, urn

from catprob import *


def test_three_ways_to_write_a_multiset():
    urns = [{"a": 2, "b": 1}, ["a", "b", "a"], "2|a> + 1|b>", Counter("aab")]
    assert len({Multiset(u) for u in urns}) == 1
    assert hg[np.int64(1)](Counter("aab"))[Counter("a")] == F(2, 3)
    assert Multiset({np.int64(0): np.int32(2)}) == Multiset(np.array([0, 0])) == urn(2)


def test_multiset_arithmetic():
    a, b = urn(3, 2, 0), urn(1, 2, 0)
    assert (a.size, a.support, a.factorial(), a.coefficient()) == (5, (0, 1), 12, 10)
    assert b <= a and b < a and a >= b and not a <= b
    assert a - b == urn(2) and (a - b).space == X and a + b == urn(4, 4) and 2 * b == urn(2, 4)
    assert (a.binomial(b), b.binomial(a), a.multichoose(b)) == (3, 0, 9)
    assert list(a.subsets(4)) == [urn(3, 1), urn(2, 2)] and not list(a.subsets(6))
    with pytest.raises(DomainError, match="cannot take"):
        b - a


def test_weights_inside_and_outside_the_space():
    w = Dist({0: 1}, over=B)
    assert w[1] == w(1) == 0 and type(w[0]) is F and type(urn(1, 0)[1]) is int
    assert w.items() == [(0, 1)]
    for value in (w, urn(1, 0)):
        with pytest.raises(SpaceError, match="0, 1"):
            value[2]


def test_spaces_are_inferred_from_the_keys():
    assert Dist({"a": 1, "b": 0}).space == Fin(["a", "b"])
    assert Dist({(0, "a"): 0.5, (1, "b"): 0.5}).space == B * Fin(["a", "b"])
    assert Dist({urn(2): 0.5, urn(0, 1, 1): 0.5}).space == M[2](X)
    assert Dist({urn(2): 0.5, urn(0, 1): 0.5}).space == M(B)
    assert Multiset([uniform(B), Dist({2: 1})]).space == D(X)


def test_equality_ignores_space_and_class():
    values = [Dist({0: 1}), Dist({0: 1}, over=X), SignedDist({0: 1, 5: 0})]
    assert len(set(values)) == 1 and values[0] != urn(1)


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        (0.1, F(1, 10)),
        (1 / 3, F(1, 3)),
        (0.1234567891, F(1234567891, 10**10)),
        (1e-30, F(1, 10**30)),
        ("1/3", F(1, 3)),
        (" 0.25 ", F(1, 4)),
        (Decimal("0.125"), F(1, 8)),
        (np.float64(0.3), F(3, 10)),
        (np.float32(0.1), F(1, 10)),
        (np.int8(1), 1),
        (sympy.Rational(2, 7), F(2, 7)),
        (sympy.Float(0.2), F(1, 5)),
    ],
)
def test_kinds_of_number(given, exact):
    weight = Dist({0: given, 1: 1 - exact})[0]
    assert weight == exact and type(weight) is F and type(weight.numerator) is int


def test_floats_that_sum_to_one_on_paper():
    assert Dist(dict(enumerate([0.04, 0.04, 0.82, 0.10])))[2] == F(41, 50)
    rows = [[1, 0, 0], [0.3333333] * 3]
    with pytest.raises(WeightError, match=r"row 1 .*9999999/10000000.*normalise=True"):
        Channel.from_matrix(rows, B, X)
    assert Channel.from_matrix(rows, B, X, normalise=True)(1) == uniform(X)


@pytest.mark.parametrize(
    "bad",
    [
        float("nan"),
        float("inf"),
        Decimal("NaN"),
        sympy.oo,
        sympy.I,
        1j,
        None,
        "x",
        "inf",
        "1/0",
        [],
    ],
)
def test_what_is_no_weight(bad):
    for kind in (Dist, SignedDist, Multiset):
        with pytest.raises(WeightError):
            kind({0: bad})


@pytest.mark.parametrize("count", [-1, 1.5, F(1, 2), sympy.Symbol("n")])
def test_what_is_no_count(count):
    with pytest.raises(WeightError, match="whole number"):
        Multiset({"a": count})
    for family in (mn, hg, pol, shg, dmn, bn, acc, arr, iid, M):
        with pytest.raises(DomainError, match="give an int"):
            family[count]


def test_nothing_is_normalised_silently():
    for weights in ({0: 2}, {}, {0: 2, 1: -1}):
        with pytest.raises(WeightError):
            Dist(weights)
    assert SignedDist({0: -3, 1: 1}, normalise=True) == SignedDist({0: 1.5, 1: -0.5})
    with pytest.raises(WeightError, match="sum to 0"):
        SignedDist({0: 1, 1: -1}, normalise=True)


def test_mistyped_labels_list_the_valid_ones():
    with pytest.raises(SpaceError, match="True is not .*'True', 'False'"):
        Dist({"True": 0.5, "False": 0.5})[True]


def test_values_are_frozen_attrs_classes_that_own_their_data():
    weights = {0: 1}
    for value in (Dist(weights), SignedDist(weights), Multiset(weights), Dir(urn(1, 2))):
        weights[0] = 1
        assert attrs.has(type(value)) and pickle.loads(pickle.dumps(value)) == value
        with pytest.raises(AttributeError):
            value.space = B
    made = Dist(weights), Multiset(weights)
    weights[0] = 7
    assert [value[0] for value in made] == [1, 1]


def test_states_tensor():
    w = Dist({0: "1/3", 1: "2/3"})
    assert (w * w)[1, 1] == F(4, 9) and (w**3).space == B**3 and w**0 == uniform(I)
    assert type(w * SignedDist({0: 1})) is SignedDist
    assert (w * uniform(D(B))).density(1, w) == F(2, 3)


def test_empty_things():
    assert mn[0](uniform(X)) == hg[0](zero(X)) == shg[0](zero(X)) == Dist({zero(X): 1})
    assert mn[2](Dist({0: 1, 1: 0})).space == M[2](B)
    assert shg[3](urn(1)) == pol[3](urn(1)) == (mn[3] @ Dir)(urn(2)) == Dist({urn(3): 1})
    assert Dir(urn(2)).density(Dist({0: 1})) == 1 and Dir(urn(2)) == Dist({Dist({0: 1}): 1})
    for channel in (flrn, DD, DA, pol[1], hg[1], Dir):
        with pytest.raises(DomainError):
            channel(zero(X))
    for channel in (DDir, shg[1], Dir):
        with pytest.raises(DomainError, match="without colours"):
            channel(zero(Fin(0)))
    with pytest.raises(SpaceError, match="no uniform state"):
        uniform(Fin(0))
