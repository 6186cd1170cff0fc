import itertools
import pickle

import numpy as np
import pytest
from helpers import B, X, urn

from catprob import *


def test_products_are_strict():
    Y = Fin(["a", "b"])
    assert (X * Y) * B == X * (Y * B) != Y * X * B
    assert X * I == I * X == X == X**1
    assert X**0 == I and list(I) == [()]
    assert list(B * Y * B) == list(itertools.product([0, 1], "ab", [0, 1]))


def test_order_of_labels_is_for_display_only():
    a, b = Fin(["H", "T"]), Fin(["T", "H"])
    assert a == b and hash(a) == hash(b) and M[2](a) == M[2](b)
    assert list(b) == ["T", "H"]
    assert Fin([0, 1, 2]) == X == Fin(np.int64(3)) == Fin(np.arange(3))


@pytest.mark.parametrize(("n", "size"), list(itertools.product(range(5), range(5))))
def test_multisets_are_listed_once_each(n, size):
    space = M[size](Fin(n))
    expected = {Multiset(xs) for xs in itertools.combinations_with_replacement(range(n), size)}
    assert set(space) == expected and len(list(space)) == len(space) == len(expected)
    full = [m for m in space if len(m.support) == n]
    assert list(space.full) == full and len(space.full) == len(full)


def test_spaces_nest():
    assert len(M[2](X * B)) == 21 and len(M[2](M[3](X))) == 55
    assert Multiset([(0, 1), (2, 0)]) in M[2](X * B)
    assert uniform(M[2](X)) in D(M[2](X))


def test_membership():
    assert urn(1, 1) in M[2](X) and urn(1, 1) in M(X) and urn(1, 1) not in M[2](X).full
    assert urn(1, 1, 1) not in M[3](B) and 0 not in M(X) and [] not in X and "0" not in X
    assert Dist({0: 1}) in D(X) and Dist({0: 1}) not in D(X).full
    assert SignedDist({0: 2, 1: -1}) not in D(X)
    assert 0.5 in Interval and 2 not in Interval


def test_huge_spaces_are_not_listed():
    huge = Fin(10**12)
    assert 10**11 in huge and len(X**30) == 3**30
    assert list(itertools.islice(huge**3, 2)) == [(0, 0, 0), (0, 0, 1)]
    assert next(iter(M[2](huge))) == Multiset([0, 0])
    assert [m.support for m in M[1](Fin(2500))] == [(i,) for i in range(2500)]
    assert list(Fin(10**4 + 1) * B)[-3:] == [(9999, 1), (10**4, 0), (10**4, 1)]
    with pytest.raises(TooLargeError, match=r"\.size"):
        len(M[1000](Fin(50)))


@pytest.mark.parametrize(
    "space", [X, Fin(["a", 1]), I, X * B, B**5, M[2](X * B).full, M(X), D(M[2](X)), Interval]
)
def test_spaces_round_trip(space):
    assert eval(repr(space)) == space == pickle.loads(pickle.dumps(space))


@pytest.mark.parametrize("labels", [-1, 2.5, "HT", True, [1, 1], [1, True], [[1]], [float("nan")]])
def test_bad_sets_are_named_errors(labels):
    with pytest.raises(SpaceError):
        Fin(labels)


def test_infinite_spaces_have_no_length():
    for space in (M(X), D(X), Interval):
        with pytest.raises(SpaceError, match="not finite"):
            len(space)
