"""The type checker on terms that inference never made, and the verdicts that rest on it."""

import pytest

from catprob import *
from catprob.channels.channel import of_term
from catprob.core.terms import Graph, Label, Leaf, Step, unwrapped
from catprob.core.types.checker import check_types
from catprob.extend import any_size, any_space, box

B = Fin(2)
K, L = sizes("K L")
X, Y = objects("X Y")
URNS = M[2](B)
FULL = URNS.full
PURE, MIXED = Multiset("2|0>", over=B), Multiset("1|0> + 1|1>", over=B)
START = Fin([PURE])
stir = Channel.deterministic(lambda urn: MIXED, URNS, URNS, name="stir")
grow = Channel.deterministic(lambda urn: urn + PURE, M(B), M(B), name="grow")
e = Channel.abstract("e", URNS, URNS)
HELD, COLOURS = any_size("held"), any_space("colours")
same = box(lambda urn: urn, M[HELD](COLOURS), M[HELD](COLOURS), None, "same")


def at(channel, dom, cod):
    """The one box of a channel, at a type that nothing has checked."""
    term = channel.term
    while not isinstance(term, Leaf):
        term = unwrapped(term.steps[0].term)
    return Leaf(term.box, dom, cod)


def joined(first, second):
    steps = [Step(first, (0,), (1,)), Step(second, (1,), (2,))]
    return Graph(Label("seq"), [first.dom, first.cod, second.cod], [0], [2], steps)


def half(first, second):
    return mixture([("1/2", first), ("1/2", second)])


@pytest.mark.parametrize(
    ("channel", "dom", "right", "wrong"),
    [
        (stir, START, URNS, START),
        (stir, URNS, URNS, FULL),
        (grow, URNS, M(B), URNS),
        (hg[K], M[L](X), M[K](X), M[L](X)),
        (DD, M[L + 1](X), M[L](X), M[L + 1](X)),
        (add, M(X) * M[K](X), M(X), M[K](X)),
        (add_ones, M[K](B), M[K + 2](B), M[K + 1](B)),
        (flatten, M[3](URNS), M[6](B), M[5](B)),
        (flatten, M[K](M[L](X)), M[K * L](X), M[K](X)),
        (arr[K], M[K](X), X**K, X**L),
        (outer, D(X) * D(Y), D(X * Y), D(Y * X)),
        (uf[M[2](URNS)], I, M[2](URNS), M[2](FULL)),
        (same, M[K](X), M[K](X), M[L](X)),
        (e.iterate(K), START, URNS, START),
        (DA.iterate(K), URNS, M(B), URNS),
        (half(e, idn), START, URNS, START),
        (M.lift(e), M[K](URNS), M[K](URNS), M[K](FULL)),
        (D.lift(stir), D(URNS), D(URNS), D(START)),
        (stir.sharp(), URNS, D(URNS), D(START)),
        (e**K, URNS**K, URNS**K, FULL**K),
        (e.dagger(uf[URNS]), URNS, URNS, START),
    ],
)
def test_a_codomain_must_hold_what_the_box_gives(channel, dom, right, wrong):
    assert check_types([at(channel, dom, right)]) == []
    with pytest.raises(SpaceError):
        check_types([at(channel, dom, wrong)])


@pytest.mark.parametrize(
    "wrap",
    [lambda f: f.iterate(K), lambda f: f**K, M.lift, lambda f: half(f, f), lambda f: f.sharp()],
)
def test_the_terms_inside_a_box_are_checked(wrap):
    with pytest.raises(SpaceError, match="can give"):
        check_types([wrap(of_term(at(stir, START, START))).term])


def test_a_wire_that_its_reader_does_not_take_is_a_gap():
    (gap, *_) = check_types([joined(stir.term, at(stir, START, URNS))])
    assert (gap.carried, gap.taken, gap.only_full) == (URNS, START, False)
    assert all(gap.only_full for gap in check_types([joined(stir.term, at(stir, FULL, URNS))]))
    assert check_types([at(mzip, M[K](X) * M[L](Y), M[K](X * Y))])
    assert check_types([Graph(Label("idn"), [URNS], [0], [0])]) == []
    with pytest.raises(SpaceError, match="wires"):
        check_types([joined(stir.term, at(add, URNS * URNS, M[4](B)))])


@pytest.mark.parametrize(
    ("channel", "cod", "counts"),
    [(DA, M[2](URNS), False), (add_ones, M[4](URNS), True), (same, M[1](URNS), True)],
)
def test_fewer_colours_are_no_part_for_a_box_that_counts_them(channel, cod, counts):
    term = joined(uf[M[1](FULL)].term, at(channel, M[1](URNS), cod))
    assert bool(check_types([term])) == counts


@pytest.mark.parametrize(
    "verdict",
    [
        lambda f: check(f, f),
        lambda f: f == f,
        lambda f: prove(f, f),
        lambda f: prove(e @ f, e @ f),
        lambda f: prove(e, e, almost_surely=f),
        lambda f: prove(e, e, given=Equation(e @ f, f)),
        is_deterministic,
    ],
)
def test_no_verdict_is_given_on_an_ill_typed_term(verdict):
    with pytest.raises(SpaceError, match="can give"):
        verdict(of_term(at(stir, START, START)))


def test_a_long_chain_is_checked_without_recursion():
    chain = e
    for _ in range(3000):
        chain = e @ chain
    assert check_types([chain.term]) == []


def test_a_partial_claim_is_not_proved():
    source, reader = Channel.abstract("source", I, M(B)), Channel.abstract("reader", URNS, Y)
    with pytest.raises(UndecidableError, match="may be undefined"):
        prove(discard @ reader @ source, idn.on(I))


def test_a_constant_may_feed_a_box_on_a_listed_domain():
    reader = Channel.abstract("reader", START, Y)
    assert prove(discard @ reader @ point(PURE), idn.on(I))
    with pytest.raises(UndecidableError, match="may be undefined"):
        prove(discard @ reader @ point(MIXED), idn.on(I))


@pytest.mark.parametrize("walk", [e.iterate(K), half(e, idn), half(idn, e).iterate(K)])
def test_a_listed_domain_does_not_become_the_codomain(walk):
    assert walk.on(START).cod == URNS
    with pytest.raises((UndecidableError, AssertionError)):
        assert prove(copy @ flrn @ walk, pair(flrn, flrn) @ walk, on=START)


def test_a_mixture_gives_what_any_part_gives():
    for part in (grow, grow @ grow):
        lazy = half(part, idn).on(URNS)
        assert lazy.cod == M(B)
        assert lazy(PURE)[PURE] == 0.5


def test_an_iterate_of_an_iterate_runs():
    walk = (DA @ DD).iterate(2).iterate(1)
    assert check(copy @ walk, pair(walk, walk), on=START)  # an urn of one colour stays as it is
    assert not check(copy @ walk, pair(walk, walk), on=Fin([MIXED]))


def test_known_colours_are_never_replaced():
    wide, narrow = shg[1].on(M[0](URNS)), shg[1].on(M[0](FULL))
    assert len(wide.on(M[0](FULL))(zero(FULL)).support) == 3
    assert not check(wide, narrow)
    for lhs, rhs in [
        (shg[K].on(M[L](URNS)), shg[K].on(M[L](FULL))),
        (idn.on(M[K](FULL)) @ uf[M[K](URNS)], uf[M[K](FULL)]),
    ]:
        with pytest.raises(UndecidableError, match="may be undefined"):
            prove(lhs, rhs)


def test_a_check_does_not_cover_fewer_colours_than_were_asked_for():
    with pytest.raises(SpaceError, match="part of"):
        check(hg[1].on(M[2](FULL)), hg[1], on=M[2](URNS))


def test_sides_whose_type_would_contain_itself_are_unequal():
    assert flrn != hg[2]
    assert dirac != idn
