"""Symbolic sizes, abstract objects and abstract channels in the DSL."""

import pickle

import pytest
import sympy
from helpers import NOISY, B, urn

from catprob import *
from catprob.extend import family

K, L, N = sizes("K L N")
X, Y, Z = objects("X Y Z")
p, f, g = Channel.abstract("p", I, X), Channel.abstract("f", X, Y), Channel.abstract("g", Y, Z)


def test_sizes_are_linear_and_cancel():
    assert (K + L) - L == K and (K + 1) - K == 1 and str(2 * (K - 1) + X.size) == "2*K + X.size - 2"
    assert (K + X.size).subs(K=L + 1, X=Fin(3)) == L + 4
    assert (K < K + 1) is True and str(K + 1 <= L) == "K + 1 <= L"


@pytest.mark.parametrize(
    "branch",
    [
        lambda: 1 <= K <= L,
        lambda: bool(K == 0),
        lambda: K in (0, 1),
        lambda: range(K),
        lambda: K / 2,
    ],
)
def test_python_cannot_branch_on_a_size(branch):
    with pytest.raises(UndecidableError, match="subs"):
        branch()


@pytest.mark.parametrize(
    "bad", [lambda: K * X.size, lambda: K + 0.5, lambda: mn[-K - 1], lambda: sizes(3)]
)
def test_what_is_no_size(bad):
    with pytest.raises(DomainError):
        bad()


def test_types_follow_the_sizes():
    assert (DD @ mn[K + 1]).on(D(X)).cod == M[K](X)
    assert add_ones.on(M[K](X)).cod == M[K + X.size](X)
    assert (add @ pair(mn[K], mn[L])).on(D(X)).cod == M[L + K](X)
    assert (arr[K] @ mn[K]).on(D(X)).cod == X**K
    with pytest.raises(SpaceError):
        arr[K] @ mn[L]
    with pytest.raises(DomainError, match="shg"):
        hg[K + 1] @ mn[K]


def build(K, L, X, f, p):
    return [
        shg[K].on(M[L](X)),
        (dmn[K] @ Dir @ add_ones).dagger(uf[M[L](X)]),
        acc[K] @ f**K @ arr[K],
        M[K].lift(f),
        bshg[L, K] @ urn_to_count[L],
        pol[K] @ point(one(X)),
        mn[K] @ DDir @ point(zero(X)),
        diagram(lambda: (f(x := p()), x)).disintegrate(0),
        f.dagger(p),
        f.sharp(),
        mixture([("1/3", f @ p), ("2/3", f @ flrn @ mn[K] @ p.sharp())]),
    ]


@pytest.mark.parametrize("number", range(11))
def test_subs_gives_what_concrete_values_build(number):
    prior = Channel.from_state(Dist("1/4|0> + 3/4|1>"))
    symbolic = pickle.loads(pickle.dumps(build(K, L, X, f, p)[number]))
    concrete = build(2, 3, B, NOISY, prior)[number]
    assert symbolic.subs(K=2, L=3, X=B, f=NOISY, p=prior, unused=7) == concrete
    assert symbolic.subs(K=N + 1).subs({N: 1, L: 3}).subs(X=B, f=NOISY, p=prior) == concrete
    assert "<svg" in symbolic.to_svg()


def test_a_member_of_a_family_keeps_what_was_put_into_it():
    t, k = sympy.Symbol("t"), Channel.abstract("k", B, B)
    leak = Channel.from_matrix([[t, 1 - t], [0, 1]], B, B)
    around = family(lambda size: k.iterate(size) @ leak)
    stepwise = around[K].subs(k=f.subs(X=B, Y=B)).subs(t=t / 2).subs(f=NOISY).subs(t=1).subs(K=2)
    assert stepwise == NOISY @ NOISY @ leak.subs(t="1/2")
    assert around[K].subs(k=NOISY.iterate(K)).subs(K=2, t=1) == NOISY.iterate(4)


def test_subs_is_simultaneous():
    assert str((hg[K] @ mn[K + L]).subs(K=L, L=K)) == "hg[L] @ mn[K + L]"


def test_an_object_may_become_several_wires():
    both = Channel.from_state(uniform(B * B))
    dagger = f.dagger(p).subs(p=both, f=NOISY * discard.on(B))
    assert dagger == (NOISY * discard.on(B)).dagger(both) and dagger.cod == B * B


def test_subs_checks_what_it_is_given():
    with pytest.raises(SpaceError, match="cannot be noisy"):
        f.subs(f=NOISY, X=Fin(3))
    with pytest.raises(SpaceError, match="cannot be"):
        (g @ f).subs(f=NOISY, g=idn.on(Fin(3)))
    with pytest.raises(SpaceError, match="deterministic"):
        Channel.abstract("d", X, Y, deterministic=True).subs(d=NOISY)
    with pytest.raises(DomainError, match="shg"):
        hg[K].on(M[L](X)).subs(K=3, L=2)
    with pytest.raises(DomainError, match="0 or more"):
        mn[K - 1].subs(K=0)
    with pytest.raises(SpaceError, match="space"):
        M[K](X).subs(X=2)


@pytest.mark.parametrize(
    "evaluate",
    [
        lambda: p(),
        lambda: f @ uniform(B),
        lambda: hg[K](urn(1, 1)),
        lambda: f.matrix(),
        lambda: list(M[K](B)),
        lambda: len(X),
        lambda: 0 in X,
        lambda: uniform(X),
    ],
)
def test_evaluation_points_to_subs(evaluate):
    with pytest.raises(CatProbError, match="subs"):
        evaluate()


def test_exchangeability_of_a_symbolic_number_of_wires():
    assert isinstance(is_exchangeable(iid[K], on=D(X)), Proof)
    assert not is_exchangeable(idn.on(X**K))
    with pytest.raises(UndecidableError, match="subs"):
        is_exchangeable(idn.on(X**K * M[K](X)))


@pytest.mark.parametrize(
    "special", [lambda k: k in {5, 6}, lambda k: {5: True}.get(k), lambda k: isinstance(k, int)]
)
def test_a_family_may_not_branch_quietly_on_a_symbol(special):
    sometimes = family(lambda k: pol[k] if special(k) else hg[k])
    assert str(sometimes[5]) == "pol[5]"
    with pytest.raises(UndecidableError, match="differently"):
        sometimes[K]


def test_even_urns_on_symbolic_colours_add_up():
    twice = point(one(X) + one(X))
    assert twice.subs(X=B)() == D.unit(urn(2, 2)) and twice.cod == M[2 * X.size](X)
    assert prove(twice, add_ones @ point(one(X))) and not prove(Dir @ twice, uf[D(X)])
    assert prove(Dir @ point(3 * one(X)), Dir @ add_ones @ twice)
