"""`iterate` against composing step by step, and `stationary` against SymPy's linear algebra."""

import functools
import pickle
import random
from fractions import Fraction as F

import pytest
import sympy
from helpers import NOISY, B, X, random_row, urn

from catprob import *
from catprob.core.wiring import flatten
from catprob.probability.powerset import NonEmptyPowerset
from catprob.probability.subdistribution import Subdistribution

p, q = sympy.symbols("p q")
SYMBOLIC = Channel.from_matrix([[1 - p, p], [q, 1 - q]], B, B)
TURN = Channel.deterministic(lambda x: (x + 1) % 3, X, X, name="turn")


def composed(c, count):
    """The composite, with boxes in between so that the evaluator sees no run of one box."""
    between = Channel.deterministic(lambda x: x, c.dom, c.dom)
    return functools.reduce(lambda f, g: f @ between @ g, [c] * count)


def generated(seed, monad):
    rng = random.Random(seed)
    n = rng.randint(1, 5)
    return Channel.from_matrix(
        [random_row(rng, n, monad is S) for _ in range(n)], Fin(n), Fin(n), monad
    )


@pytest.mark.parametrize("monad", [D, S], ids=repr)
@pytest.mark.parametrize("seed", range(12))
def test_iterate_is_a_power_of_the_matrix(seed, monad):
    c = generated(seed, monad)
    for count in (0, 1, 3, 17, 40 + seed):
        power = c.matrix() ** count
        assert c.iterate(count).matrix() == power
        assert c.iterate(count)(0).matrix() == power[0, :]
        assert (c.iterate(count) @ uniform(c.dom)).matrix() == uniform(c.dom).matrix() * power


def test_a_sparse_walk_runs_only_the_rows_that_it_reaches():
    line = Fin(1000)
    walk = Channel(lambda x: {x: "1/2", x + 1: "1/2"} if x < 30 else 1 / 0, line, line)
    assert walk.iterate(30)(0) == composed(walk, 30)(0)
    with pytest.raises(DomainError):
        walk.iterate(31)(0)


def test_a_written_chain_is_a_power_too():
    for c in (generated(5, S), SYMBOLIC, TURN):
        assert functools.reduce(Channel.__matmul__, [c] * 20) == composed(c, 20)


def test_a_failing_row_does_not_count_where_signed_weights_cancel():
    rows = {0: {1: 2, 2: -1}, 1: {3: 1}, 2: {3: 2, 4: -1}, 4: {4: 1}}
    c = Channel(lambda x: rows[x], Fin(5), Fin(5), S)
    assert c.iterate(20)(0) == composed(c, 20)(0) == Dist({4: 1})


def test_huge_counts():
    huge = 10**30
    assert TURN.iterate(huge) == TURN != TURN.iterate(huge + 1)
    tail = Channel.deterministic(lambda x: x + 1 if x < 9 else 5, Fin(10), Fin(10))
    assert all(tail.iterate(huge + k) == composed(tail, 20 + k) for k in range(3))
    assert Channel.from_matrix([[0, 1], [1, 0]], B, B).iterate(huge) == idn
    assert Channel.from_matrix([[2, -1], [1, 0]], B, B, S).iterate(huge)(0)[1] == -huge
    forget = Channel.from_matrix([[p, 1 - p]] * 2, B, B)
    assert forget.iterate(huge) == forget
    with limits(digits=1000), pytest.raises(TooLargeError, match="digits"):
        NOISY.iterate(huge)(0)


def test_generic_channels_and_types_that_move():
    assert check(DD.iterate(18), hg[2], on=M[20](B))
    assert DD.iterate(18).on(M[20](B)).cod == M[2](B)
    assert swap.iterate(21).on(B * X).cod == X * B != swap.iterate(20).on(B * X).cod
    assert check(D.lift(NOISY).iterate(20), D.lift(NOISY.iterate(20)), on=D(B))
    random_step = Dir @ add_ones @ mn[1]
    assert check(random_step.iterate(2), random_step @ random_step, on=D(B))
    for c in (copy, DD.on(M[3](B)), flrn.on(M[2](B))):
        with pytest.raises(SpaceError, match="outputs fit its inputs, but .* takes .* and gives"):
            c.iterate(2)


def test_other_monads():
    spread = Channel(lambda x: {x, min(x + 1, 2)}, X, X, NonEmptyPowerset())
    assert spread.iterate(2) == spread @ spread == spread.iterate(10**12) != spread
    turning = Channel(lambda x: {(x + 1) % 3}, X, X, NonEmptyPowerset())
    assert turning.iterate(10**12 + 1)(0) == {2}
    leak = Channel(lambda x: {x: "1/2", 1 - x: "1/4"}, B, B, Subdistribution())
    assert leak.iterate(20) == composed(leak, 20)
    assert (discard @ leak.iterate(20))(0)[()] == F(3, 4) ** 20


def test_a_dropped_box_inside_is_still_checked():
    broken = Channel(lambda x: {0: 2}, B, B)
    for count in (2, 20, 10**9):
        with pytest.raises(WeightError):
            check(pair(idn, discard @ broken).iterate(count), idn)


def test_symbols_sizes_and_abstract_boxes():
    K, L = sizes("K L")
    f = Channel.abstract("f", objects("A"), objects("A"))
    assert SYMBOLIC.iterate(18) == composed(SYMBOLIC, 18)
    assert SYMBOLIC.iterate(K + 1).subs(K=19, p="1/10", q="1/5") == composed(NOISY, 20)
    assert f.iterate(K).subs(K=2, f=NOISY) == NOISY @ NOISY
    assert DD.iterate(K).on(M[L](B)).subs(K=2, L=3) == hg[1]
    assert [node.box.name for node in flatten(f.iterate(20).term).nodes] == ["f"] * 20
    parts = flatten(f.iterate(K + L + 1).term).nodes
    assert [node.box.text() for node in parts] == ["f.iterate(K)", "f.iterate(L)", "f"]
    with pytest.raises(UndecidableError, match="subs"):
        NOISY.iterate(K)(0)


def test_it_prints_pickles_and_takes_surgery():
    c = (TURN @ TURN).iterate(50)
    assert str(c) == "(turn @ turn).iterate(50)"
    assert pickle.loads(pickle.dumps(NOISY.iterate(50))) == NOISY.iterate(50)
    assert c.replace(TURN, idn.on(X)) == idn != c
    assert "turn" in c.to_svg() and "turn" in c.to_tikz()


@pytest.mark.parametrize("monad", [D, S], ids=repr)
@pytest.mark.parametrize("seed", range(25))
def test_stationary_against_the_null_space(seed, monad):
    c = generated(seed, monad)
    for c in (c, c * c) if len(c.dom) < 4 else (c,):  # noqa: B020
        basis = (c.matrix().T - sympy.eye(len(c.dom))).nullspace()
        if len(basis) == 1 and sum(basis[0]):
            assert c.stationary().matrix() == basis[0].T / sum(basis[0])
        else:
            with pytest.raises(DomainError, match="stationary state"):
                c.stationary()


def test_stationary_says_why_there_is_not_one():
    two = Channel.from_matrix([[1, 0, 0], ["1/2", 0, "1/2"], [0, 0, 1]], X, X)
    for c, error, why in [
        (two, DomainError, r"2 closed classes.*\{0\} and \{2\}"),
        (Channel.from_matrix([[2, -1], [1, 0]], B, B, S), DomainError, "no stationary.*sum to 0"),
        (Channel.from_matrix([[1, 0], [0, 1]], B, B, S), DomainError, "infinitely many"),
        (Channel.from_matrix([[1, 0, 0], [p, 0, 1 - p], [0, 0, 1]], X, X), DomainError, "2 closed"),
        (DD.on(M[2](B)), SpaceError, "outputs fit its inputs"),
        (D.lift(NOISY), SpaceError, "finite space"),
        ((DD @ DA).on(M[2](B).full), SpaceError, "never leaves"),
    ]:
        with pytest.raises(error, match=why):
            c.stationary()


def test_stationary_with_symbols_and_points():
    state = SYMBOLIC.stationary()
    assert state == Dist({0: q / (p + q), 1: p / (p + q)})
    absorbing = Channel.from_matrix([[1 - p, p], [0, 1]], B, B)
    assert check(absorbing.stationary(), Dist({1: 1})).assumptions
    ring = Channel.from_matrix([[1 - p, p, 0], [0, 1 - q, q], ["1/2", 0, "1/2"]], X, X)
    assert ring @ ring.stationary() == ring.stationary()
    assert ring.stationary().subs(p=0) == Dist({0: 1})
    flip = Channel.deterministic(lambda x: 1 - x, B, B)
    points = Fin([flrn(urn(1, 2)), flrn(urn(2, 1))])
    assert D.lift(flip).on(points).stationary() == uniform(points)
