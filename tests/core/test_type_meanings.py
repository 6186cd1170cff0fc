"""A generic box means what its own type says, however that type was found."""

from fractions import Fraction

import pytest

from catprob import *
from catprob.errors import NotFullError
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
        lhs == rhs
    assert prove(lhs, rhs)


def test_sizes_that_are_merely_open_do_not_stop_a_comparison():
    assert M.lift(flrn) @ M.lift(mn[1]) == M.lift(sam)
    assert dirac @ hg[1] == dirac @ pol[1]


def test_a_verdict_says_the_type_of_a_box_that_its_wire_does_not_show():
    even = Channel(lambda x: dict.fromkeys(URNS, "1/3"), Fin(2), URNS, name="even")
    verdict = check(forget.on(URNS) @ source, even)
    assert verdict.claim == f"forget @ source (with forget on {URNS!r}) = even"
    assert r"\text{with } \mathit{forget} \text{ on }" in verdict.to_latex()
    assert "(with forget on" in verdict._repr_html_()
    assert "(with forget on" in verdict.about.to_dict()["sides"][0]["text"]
    assert check(forget @ source, even).claim == "forget @ source = even"


def test_a_verdict_says_the_colours_that_a_draw_counts():
    draw, wide = mn[2].on(D(FULL)), M[2](M[3](AB))
    verdict = check(shg[3].on(wide) @ draw, shg[3] @ draw)
    assert not verdict
    assert verdict.claim == f"shg[3] @ mn[2] (with shg[3] on {wide!r}) = shg[3] @ mn[2]"
    inside = M.lift(shg[3].on(wide) @ draw).on(M[1](D(FULL)))
    assert f"(with shg[3] on {wide!r})" in check(inside, inside).claim


def test_a_verdict_says_the_type_of_a_box_that_is_fed_a_listed_domain():
    lhs = forget.on(URNS)
    claim = f"forget (with forget on {URNS!r}) = forget"
    assert check(lhs, forget, on=LISTED).claim == claim
    assert prove(Channel.abstract("e", URNS, URNS) @ lhs, idn, on=LISTED).claim.count("(with") == 1
    assert check(lhs, forget).claim == "forget = forget"


@pytest.mark.parametrize(
    "around",
    [
        lambda f: f**K,
        lambda f: f.iterate(N),
        lambda f: M.lift(f).on(M[K](AB)),
        lambda f: mn[K] @ dirac @ f,
        lambda f: Channel.abstract("e", AB, AB) @ f,
    ],
)
def test_a_prover_tells_apart_types_that_differ_only_in_order(around):
    assert [first.on(space)("a").support for space in (AB, BA)] == [("a",), ("b",)]
    assert not prove(around(first.on(AB)), around(first.on(BA)))


def test_a_prover_tells_apart_labels_that_are_equal():
    is_bool = Channel.deterministic(lambda x: int(type(x) is bool), Z, Fin(2), name="is_bool")
    assert not prove(is_bool.on(Fin([False, True])) ** K, is_bool.on(Fin(2)) ** K)


def test_a_mixture_has_a_matrix_if_its_outcomes_have_one_size():
    keep = Channel.deterministic(lambda urn: urn, URNS, M(AB), name="keep")
    mixed = mixture([("1/2", keep), ("1/2", hg[2] @ DA)])
    assert mixed.cod == M(AB)
    assert mixed.matrix() == mixture([("1/2", idn), ("1/2", hg[2] @ DA)]).on(URNS).matrix()
    assert mixed.to_numpy().shape == mixed.to_pandas().shape == (3, 3)
    grow = Channel.deterministic(lambda urn: urn + urn, URNS, M(AB), name="grow")
    with pytest.raises(SpaceError, match="not finite"):
        mixture([("1/2", grow), ("1/2", idn)]).matrix()


@pytest.mark.parametrize(
    "around",
    [
        lambda f: f,
        lambda f: mixture([("1/2", f), ("1/2", f)]),
        lambda f: sam @ D.lift(f) @ dirac,
        lambda f: sam @ f.sharp(),
    ],
)
def test_only_a_box_refuses_an_urn_that_is_not_full_wherever_it_stands(around):
    draw = mn[3] @ point(Dist("1/2|a> + 1/2|b>"))
    harmless = around(idn.on(FULL)) @ draw
    assert check(harmless, draw)
    assert prove(harmless, draw)
    strict = Channel.deterministic(lambda urn: urn, FULL, FULL)
    for channel in (
        strict,
        Channel.from_matrix([[1, 0], [0, 1]], FULL, FULL),
        idn.on(FULL).tabulated(),
    ):
        for decide in check, prove:
            with pytest.raises(NotFullError):
                decide(around(channel) @ draw, draw)


def test_the_sides_agree_on_a_type_though_an_iterate_is_made_anew_in_each_round():
    with pytest.raises(CatProbError, match="DD is undefined on the empty urn"):
        prove(DD.iterate(N), hg[K])


def test_a_symbolic_power_prints_with_the_brackets_that_python_needs():
    s = Channel.abstract("s", Fin(2), Fin(2))
    assert str((s**K).iterate(N)) == "(s ** K).iterate(N)"
    assert str((s**K) ** N) == "(s ** K) ** N"
    assert str(s ** (K * N)) == "s ** (K*N)"
    assert repr(Fin(2) ** (K * N)) == "Fin(2) ** (K*N)"
