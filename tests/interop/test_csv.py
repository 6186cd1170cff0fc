"""What `to_pandas` gives is read back from a CSV file, whatever pandas makes of its labels."""

import datetime
import enum
import io
from fractions import Fraction

import pytest

from catprob import *

pd = pytest.importorskip("pandas")
B = Fin(2)
Colour = enum.Enum("Colour", "RED BLUE")

SPACES = [
    B,
    Fin([1, -1]),
    Fin(["01", "10", "11"]),
    Fin(["1", "0"]),
    Fin([True, False]),
    Fin(["true", "false"]),
    Fin([0.5, 1.0, 2]),
    Fin([None, "a"]),
    Fin(["NA", "EU"]),
    Fin(["", "US$", "a,b"]),
    Fin([Fraction(1, 2), 1, (1, "a"), frozenset("ab")]),
    Fin(Colour),
    Fin([datetime.date(2020, 1, 2), datetime.datetime(2020, 1, 3)]),
    M[2](B),
    M[0](B),
    B * Fin(["1", "a"]),
    M[1](B) * Fin([None, 3]) * B,
    I,
]


def saved(value, rows, columns=I):
    index, header = (list(range(max(1, len(space.wires)))) for space in (rows, columns))
    text = value.to_pandas().to_csv()
    return pd.read_csv(io.StringIO(text), index_col=index, header=header)


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_channels_states_and_urns_come_back(space):
    n = space.size
    rows = [[i * n + j + 1 for j in range(n)] for i in range(n)]
    channel = Channel.from_matrix(rows, space, space, normalise=True)
    assert Channel.from_matrix(saved(channel, space, space), space, space) == channel
    state = Dist(rows[0], over=space, normalise=True)
    assert Dist(saved(state, space), over=space) == state
    urn = Multiset(dict(zip(space, rows[0], strict=True)), over=space)
    assert Multiset(saved(urn, space), over=space) == urn


def test_a_state_on_an_infinite_space_comes_back():
    state = Dist({Multiset("2|0> + 1|1>"): "1/3", zero(B): "2/3"}, over=M(B))
    assert Dist(saved(state, B), over=M(B)) == state


def test_plain_labels_need_no_space():
    state, urn = Dist("1/3|a> + 2/3|b>"), Multiset("2|0> + 5|1>")
    assert Dist(saved(state, B)) == state and Multiset(saved(urn, B)) == urn


def test_a_joint_table_comes_back():
    table = pd.read_csv(io.StringIO("x,0,1\n0,0.1,0.2\n1,0.3,0.4\n"), index_col=0)
    assert Dist(table, over=B * B)[1, 0] == Fraction(3, 10)


@pytest.mark.parametrize("labels", [[1, "1"], ["1", "01"], [None, ""], [True, "True"]], ids=repr)
def test_labels_that_a_file_confuses_are_refused(labels):
    space = Fin(labels)
    with pytest.raises(SpaceError, match="ambiguous"):
        Dist(saved(Dist(["1/3", "2/3"], over=space), space), over=space)
    with pytest.raises(SpaceError, match="ambiguous"):
        Channel.from_matrix(saved(idn.on(space), space, space), space, space)
    assert Channel.from_matrix(idn.on(space).to_pandas(), space, space) == idn.on(space)
