import collections
import datetime
import enum
import pickle
from collections import Counter
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from helpers import B, X

from catprob import *

Match = collections.namedtuple("Match", "home space")
Colour = enum.Enum("Colour", "RED home")
Level = enum.IntEnum("Level", "LOW HIGH")
Side = enum.StrEnum("Side", "HEADS TAILS")
Mode = enum.IntFlag("Mode", "READ WRITE")
DAY = datetime.date(2024, 2, 29)

LABELS = [
    list(Colour),
    list(Level),
    list(Side),
    [Mode.READ, Mode.READ | Mode.WRITE],
    [Match("a", Colour.RED), Match("10", DAY)],
    [DAY, datetime.datetime(2024, 1, 1, 12, 30)],
    [pd.Timestamp("2024-01-01"), datetime.timedelta(days=1)],
    [0.1, 1e-30],
    [Decimal("0.10"), F(1, 3)],
    [None, "None"],
    [frozenset({Colour.RED}), frozenset()],
    [Multiset([Colour.RED]), Multiset([DAY])],
]


@pytest.mark.parametrize("labels", LABELS, ids=repr)
def test_any_label_works_everywhere(labels):
    space, (a, b) = Fin(labels), labels
    state, urn = Dist({a: 0.25, b: 0.75}, over=space), Multiset([a, b, b], over=space)
    names = {**globals(), "Timestamp": pd.Timestamp, "Fraction": F}
    for value in (state, urn, state * state, mn[2](state), Dist({a: 0.25, b: 0.75})):
        assert type(value)(str(value), over=value.space) == value
        assert eval(repr(value), names) == value == pickle.loads(pickle.dumps(value))
        assert type(value)(value.to_pandas(), over=value.space) == value
        assert value._repr_latex_()
    assert flrn(urn)[b] == F(2, 3) and copy(a)[a, a] == 1 and D.unit(a)[a] == 1
    assert point(a, over=space)() == Dist({a: 1}) and state.update({b})[b] == 1
    noisy = Channel.from_matrix({a: state, b: {a: 1}}, space, space)
    assert Channel.from_matrix(noisy.to_pandas(), space, space) == noisy
    assert noisy.dagger(state)(b) == Dist({a: 1})
    assert check(noisy, idn).counterexample.input in space


def test_an_enum_class_is_a_set():
    for kind in (Colour, Level, Side, Mode):
        assert list(Fin(kind)) == list(kind)


@pytest.mark.parametrize(
    "grid", [[0.25, 0.75], np.array([0.25, 0.75], "f4"), [Decimal("0.25"), 0.75]]
)
def test_binomial_on_a_grid(grid):
    prior = uniform(Fin(grid))
    assert bn[2] @ prior == Dist([F(5, 16), F(3, 8), F(5, 16)], over=X)
    assert bn[2].dagger(prior)(2)[0.75] == F(9, 10)


def test_numpy_labels_become_pythons():
    tenth = np.float32(0.1)
    assert list(Fin([tenth])) == [0.1] and Multiset([tenth, 0.1])[tenth] == 2
    assert Dist(pd.Series([1], np.array([tenth]))) == Dist({0.1: 1})
    assert bn[1] @ Dist({tenth: 1}) == bn[1]("1/10")
    for unit, label in (("D", DAY), ("ns", datetime.datetime(2024, 2, 29))):
        days = np.array(["2024-02-29"], f"M8[{unit}]")
        assert Multiset(days).support == (label,) and Multiset(days)[days[0]] == 1
    assert repr(Fin([Match(np.int64(1), "a")])) == "Fin([Match(home=1, space='a')])"


@pytest.mark.parametrize("gap", [np.nan, pd.NA, pd.NaT, np.datetime64("NaT", "D"), Decimal("NaN")])
def test_a_missing_value_is_no_label(gap):
    for make in (Fin, Multiset, lambda labels: Multiset(pd.Series(labels, dtype=object))):
        with pytest.raises(SpaceError, match="dropna"):
            make(["a", gap])
    assert gap not in B and gap not in Fin(["a"])


@pytest.mark.parametrize("bad", [np.array(2.5), np.True_, 2.0, None, np.eye(2), np.add])
def test_what_is_no_set(bad):
    with pytest.raises(SpaceError):
        Fin(bad)


@pytest.mark.parametrize(
    ("text", "labels", "meant"),
    [
        ("10", ["00", "10"], "10"),
        ("10", [10, "10"], 10),
        ("True", ["True", "False"], "True"),
        ("1.10", ["1.1", "1.10"], "1.10"),
        ("1/2", ["1/2"], "1/2"),
        ("0.1", [F(1, 10)], F(1, 10)),
        ("1/10", [0.1], 0.1),
        ("\U0001d44e", ["a"], "a"),
        ("\U0001d44e", ["a", "\U0001d44e"], "\U0001d44e"),
        ("\ufb01ve", ["five"], "five"),
        ("1\u20135", ["1-5", "1\u20135"], "1\u20135"),
        ("1-5", ["1\u20135"], "1\u20135"),
        ("RED", Colour, Colour.RED),
        ("Level.HIGH", Level, Level.HIGH),
        ("2024-02-29", [DAY], DAY),
        ("2024-02-29", [pd.Timestamp(DAY)], pd.Timestamp(DAY)),
        ("10, RED", [("10", Colour.RED)], ("10", Colour.RED)),
        ("2|0>", [Multiset(["0", "0"])], Multiset(["0", "0"])),
    ],
)
def test_ket_labels_are_matched_against_the_space(text, labels, meant):
    (found,) = Dist(f"|{text}>", over=Fin(labels)).support
    assert found == meant and type(found) is type(meant)


def test_ket_labels_inside_other_spaces():
    bits = Fin(["0", "1"])
    assert Dist("|10>", over=B * B) == Dist({(1, 0): 1})
    assert Dist("|10>", over=bits * bits) == Dist("|1, 0>", over=bits**2) == Dist({("1", "0"): 1})
    assert Dist("|2|1>>", over=M[2](bits)) == Dist({Multiset(["1", "1"]): 1})
    assert Dist("|1|1>>", over=D(bits)) == Dist({Dist({"1": 1}): 1})
    for text, space in (("|'1'>", B), ("|'10'>", Fin([10])), ("|12>", B * B), ("|c>", bits)):
        with pytest.raises(SpaceError):
            Dist(text, over=space)
    with pytest.raises(ParseError, match="ambiguous"):
        Dist("|a>", over=Fin(["\U0001d44e", "\U0001d41a"]))


class Counted:
    """A label that counts how often it is compared or printed."""

    uses = 0

    def __init__(self, number):
        self.number = number

    def __hash__(self):
        return self.number

    def __eq__(self, other):
        Counted.uses += 1
        return self is other

    def __str__(self):
        Counted.uses += 1
        return f"w{self.number}"


def test_reading_takes_linear_work():
    urn = Multiset(map(Counted, range(500)))
    Counted.uses = 0
    assert [urn[x] for x in urn if x in urn] == [1] * urn.size
    assert Multiset(str(urn), over=urn.space) == urn
    assert Counted.uses < 10 * 500


def test_many_urns_pool_their_colours_in_order():
    bag = Multiset(" + ".join(f"|2|w{i}>>" for i in range(301)))
    assert bag.space.identical(M[2](Fin([f"w{i}" for i in range(301)])))


@pytest.mark.parametrize("colours", [3, 40])
def test_an_urn_reads_like_a_mapping(colours):
    counts = {f"c{i}": i for i in range(1, colours)}
    urn = Multiset({"c0": 0, **counts})
    assert dict(urn) == Counter(urn) == {**urn} == pd.Series(urn).to_dict() == counts
    assert Multiset(Counter(urn) + Counter(urn)) == 2 * urn == Multiset(urn) + urn
    assert (urn.get("c2"), urn.get("c0"), urn.get("z", 7), urn["c0"]) == (2, None, 7, 0)
    assert "c1" in urn and "c0" not in urn and [] not in urn
    assert sum(urn.values()) == urn.size and len(urn) == len(counts)


def test_an_urn_stays_whole_in_arrays_and_tables():
    urns = list(M[2](B))
    for held in (np.array(urns), np.array(urns, object), pd.Series(urns), pd.Index(urns)):
        assert held.shape == (3,) and all(a is b for a, b in zip(held, urns, strict=True))
    assert np.random.default_rng(0).choice(urns) in urns
    series = mn[2](uniform(B)).to_pandas()
    assert series.loc[[urns[1]]].item() == F(1, 2) and "1/2" in str(series)
    assert "1/2" in hg[1].on(M[2](B)).to_pandas().to_html()
