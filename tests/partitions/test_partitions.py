import collections
import itertools
import pickle
from fractions import Fraction as F

import pytest
import sympy

from catprob import *
from catprob.catalog import catalog_tests
from catprob.partitions import PDA, PDD, STATEMENTS, Partitions, ewens, mc

t = sympy.Symbol("t")

test_catalog = catalog_tests(STATEMENTS)


def test_the_space_lists_each_partition_once_and_in_order():
    assert [len(set(Partitions(n))) for n in range(8)] == [1, 1, 2, 3, 5, 7, 11, 15]
    assert Partitions(100).size == 190569292
    assert list(uniform(Partitions(6))) == list(Partitions(6))
    assert sorted(Partitions(6), key=Partitions(6).sort_key) == list(Partitions(6))


def cycle_type(permutation):
    def orbit(i):
        seen = {i}
        while permutation[i] not in seen:
            seen.add(i := permutation[i])
        return frozenset(seen)

    return Multiset(map(len, {orbit(i) for i in permutation}))


def test_ewens_weighs_a_permutation_by_its_cycles():
    weights = collections.Counter()
    for permutation in itertools.permutations(range(5)):
        weights[cycle_type(permutation)] += F(2, 3) ** cycle_type(permutation).size
    assert ewens(5, "2/3") == Dist(weights, normalise=True) == ewens(5, t).subs(t="2/3")


def test_the_discount_against_seating_labelled_customers():
    strength, discount, seatings = F(-1, 5), F(1, 3), {(1,): F(1)}
    for n in range(1, 6):
        after = collections.Counter()
        for tables, p in seatings.items():
            after[(*tables, 1)] += p * (strength + discount * len(tables)) / (strength + n)
            for i, size in enumerate(tables):
                joined = (*tables[:i], size + 1, *tables[i + 1 :])
                after[joined] += p * (size - discount) / (strength + n)
        seatings = after
    weights = collections.Counter()
    for tables, p in seatings.items():
        weights[Multiset(tables)] += p
    assert ewens(6, strength, discount=discount) == Dist(weights)
    assert PDA(strength, discount=discount) @ ewens(5, strength, discount=discount) == Dist(weights)
    assert PDA(0, discount=discount)(Multiset()) == ewens(1, 0, discount=discount)


def test_a_called_channel_knows_its_size():
    assert PDD(Multiset([1, 2])).space == Partitions(2)
    assert PDD(Multiset([4, 2])).space == Partitions(5)
    assert (PDA(1) @ PDA(1) @ PDD)(Multiset([1, 2])).space == Partitions(4)


@pytest.mark.parametrize("over", [None, Fin(["b", 2, "a", 1.0]), Fin(["a", "b", 1, 2])])
@pytest.mark.parametrize("balls", [["a", 2, "a", 1], (2, 1, 1), {"a": 0, 2: 3, 1: 1}, {1: 1, 0: 0}])
def test_plain_balls_are_read_as_any_others(balls, over):
    """An iterator and an OrderedDict take the general way through the constructor."""
    general = collections.OrderedDict(balls) if isinstance(balls, dict) else iter(balls)
    if over is not None and 0 in balls:
        with pytest.raises(SpaceError, match="not one of the labels"):
            Multiset(balls, over)
    else:
        quick, slow = Multiset(balls, over), Multiset(general, over)
        assert repr((quick, quick.space, quick.items())) == repr((slow, slow.space, slow.items()))


def test_types_follow_the_number_of_balls():
    K, X = sizes("K"), objects("X")
    assert (PDD @ mc).on(M[K + 1](X)).cod == Partitions(K)
    assert (PDA(1) @ PDA(2)).on(Partitions(3)).cod == Partitions(5)
    assert (PDD @ mc @ mn[K]).subs(K=3).on(D(Fin(2))).cod == Partitions(2)
    assert not check(PDA(1), PDA(2), on=Partitions(2))


def test_values_and_channels_pickle_and_draw():
    for value in (Partitions(3), ewens(3, t), (PDD @ PDA(t) @ mc).on(M[2](Fin(2)))):
        assert pickle.loads(pickle.dumps(value)) == value
    assert eval(repr(ewens(3, 2))).space == Partitions(3)
    assert "PDD" in (PDD @ mc).to_svg()


@pytest.mark.parametrize(
    ("error", "bad"),
    [
        (SpaceError, lambda: PDD.on(Partitions(0))),
        (DomainError, lambda: PDD(Multiset())),
        (SpaceError, lambda: PDD(Multiset(["a"]))),
        (SpaceError, lambda: PDD.on(Partitions(3))(Multiset([1, 1]))),
        (SpaceError, lambda: flrn @ mc),
        (DomainError, lambda: Partitions(-1)),
        (WeightError, lambda: ewens(2, 0)),
        (WeightError, lambda: PDA(-1)),
        (WeightError, lambda: PDA(1, discount=1)),
        (WeightError, lambda: ewens(2, 1, discount="-1/2")),
        (WeightError, lambda: ewens(2, "-1/2", discount="1/2")),
        (WeightError, lambda: ewens(2, t, discount="1/2").subs(t="-3/4")),
        (UndecidableError, lambda: check(PDD @ PDA(1), idn)),
    ],
)
def test_bad_input(error, bad):
    with pytest.raises(error):
        bad()
