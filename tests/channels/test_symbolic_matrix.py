import pickle

import pytest

from catprob import *

B, T = Fin(2), Fin(3)
c = Channel.symbolic("c", B, T)
concrete = Channel.from_matrix([["1/2", "1/3", "1/6"], [0, 0, 1]], B, T)


def test_a_check_covers_every_matrix():
    assert check(M.lift(c) @ mn[2], mn[2] @ D.lift(c), on=D(B))
    assert check(discard @ c, discard)
    assert not check(c, Channel.symbolic("d", B, T))
    found = check(copy @ c, pair(c, c)).counterexample
    assert (str(found.lhs), str(found.rhs)) == ("c_0_0", "c_0_0**2")


@pytest.mark.parametrize(
    ("dom", "cod", "names"),
    [
        (I, Fin(["H", "T"]), "c_H"),
        (B * B, B, "c_00_0 c_01_0 c_10_0 c_11_0"),
        (M[1](B), Fin([7, 8]), "c_0_7 c_1_7"),
        (Fin([1, "1"]), B, "c_0_0 c_1_0"),
        (B, I, ""),
    ],
)
def test_each_free_weight_has_its_own_symbol(dom, cod, names):
    symbols = Channel.symbolic("c", dom, cod).matrix().free_symbols
    assert sorted(map(str, symbols)) == names.split()


def test_subs():
    assert c.subs(c_0_0="1/2", c_0_1="1/3").subs(c_1_0=0, c_1_1=0) == concrete
    assert M.lift(c).on(M[2](B)).subs(c=concrete) == M.lift(concrete)
    assert pickle.loads(pickle.dumps(c)).subs(c=concrete) == concrete
    assert Channel.symbolic("p", I, B).subs(p=uniform(B))() == uniform(B)


@pytest.mark.parametrize(
    ("values", "error"),
    [
        ({"c_0_0": -1}, WeightError),
        ({"c_0_0": 2}, WeightError),
        ({"c_0_0": "1/2", "c_0_1": "3/4"}, WeightError),
        ({"c": Channel.from_matrix([[2, -1, 0], [0, 0, 1]], B, T, monad=S)}, WeightError),
        ({"c": copy}, SpaceError),
    ],
)
def test_subs_checks_its_values(values, error):
    with pytest.raises(error):
        c.subs(**values)


@pytest.mark.parametrize(("name", "dom"), [("", B), (3, B), ("c", D(B)), ("c", objects("X"))])
def test_bad_arguments(name, dom):
    with pytest.raises(SpaceError):
        Channel.symbolic(name, dom, B)


def test_a_state_is_no_row_of_a_channel_with_a_shorter_name():
    assert not check(c(0), Channel.symbolic("c_0", I, T)())
    assert str(Channel.symbolic("s_1", I, B)()[0]) == "s_1__0"
