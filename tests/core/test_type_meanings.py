"""A generic box means what its own type says, however that type was found."""

from fractions import Fraction

import pytest

from catprob import *
from catprob.extend import any_size, any_space, box

K, N = sizes("K N")
AB, BA = Fin(["a", "b"]), Fin(["b", "a"])
URNS = M[2](AB)
FULL = M[3](AB).full
LISTED = Fin(list(URNS)[:2])
HELD, Z = any_size("held"), any_space("Z")
source = Channel.deterministic(lambda i: list(LISTED)[i], Fin(2), LISTED, name="source")
forget = Channel(lambda x, *, Z: dict.fromkeys(Z, Fraction(1, Z.size)), Z, Z, name="forget")
first = Channel.deterministic(lambda x, *, Z: next(iter(Z)), Z, Z, name="first")


@pytest.mark.parametrize(
    "wires",
    [
        idn.on(URNS),
        (idn * discard) @ copy.on(URNS),
        (discard * idn) @ swap.on(URNS * URNS) @ copy,
        pair(idn.on(URNS), discard),
    ],
)
def test_a_typed_wire_keeps_its_type_when_it_is_fed_a_listed_part(wires):
    assert (wires @ source).cod == URNS
    for composite in forget @ (wires @ source), (forget @ wires) @ source:
        assert composite(0) == Dist(dict.fromkeys(URNS, "1/3"))


def test_an_untyped_wire_takes_the_listed_set():
    assert (forget @ (idn @ source))(0) == Dist(dict.fromkeys(LISTED, "1/2"))


def test_a_generic_box_sees_the_same_colours_as_a_built_in_one():
    count = box(lambda urn, *, Z: Z.size, M[HELD](Z), Fin(9), None, "count")
    same = box(lambda urn: urn, M[HELD](Z), M[HELD](Z), None, "same")
    assert count(next(iter(M[1](FULL)))).support == (2,)
    assert same.on(M[1](FULL)).cod == M[1](FULL)
    assert check(add_ones @ same, add_ones, on=M[1](FULL))


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (M.lift(DD), M.lift(hg[1])),
        (DD @ sam, hg[1] @ sam),
        (dirac @ DD, dirac @ hg[2]),
    ],
)
def test_a_bare_true_hides_no_size_that_was_forced_on_inner_urns(lhs, rhs):
    with pytest.raises(UndecidableError, match="at other sizes its sides have different types"):
        lhs == rhs  # noqa: B015
    assert prove(lhs, rhs)


def test_sizes_that_are_merely_open_do_not_stop_a_comparison():
    assert M.lift(flrn) @ M.lift(mn[1]) == M.lift(sam)
    assert dirac @ hg[1] == dirac @ pol[1]
