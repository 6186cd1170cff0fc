"""The evaluator's fast paths against enumeration, and the laws on generated channels."""

import itertools
import random
from fractions import Fraction as F

import pytest
import sympy
from helpers import NOISY, B, Network, X, random_row, urn
from hypothesis import given
from hypothesis import strategies as st

from catprob import *
from catprob.strategies import channels, spaces, states


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_random_wirings_against_enumeration(seed, signed):
    net = Network(random.Random(seed), inputs=2, outputs=3, signed=signed)
    rows = []
    for x in B * B:
        expected = net.enumerated(*x)
        assert dict(net.channel(*x).items()) == expected
        rows.append([expected.get(y, 0) for y in B**3])
        assert [net.channel.weight(x, y) for y in B**3] == rows[-1]
    assert net.channel.matrix() == sympy.Matrix(rows)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_daggers_of_random_wirings_against_bayes_rule(seed, signed):
    rng = random.Random(seed)
    net = Network(rng, inputs=2, outputs=2, signed=signed)
    prior = dict(zip(B * B, random_row(rng, 4, signed), strict=True))
    joint = {y: {x: p * net.enumerated(*x).get(y, 0) for x, p in prior.items()} for y in B * B}
    dagger = net.channel.dagger((SignedDist if signed else Dist)(prior))
    cancels = any(any(row.values()) and not sum(row.values()) for row in joint.values())
    for y, row in joint.items():
        if cancels or not sum(row.values()):
            with pytest.raises(NoDaggerError if cancels else ZeroEvidenceError):
                dagger(*y)
        else:
            assert dagger(*y) == SignedDist(row, normalise=True)
            assert ((discard * idn) @ dagger)(*y) == SignedDist(row, normalise=True).marginal(1)


@pytest.mark.parametrize("signed", [False, True])
def test_dense_products_against_sympy(signed):
    rng, n = random.Random(0), 24
    a, b = ([random_row(rng, n, signed) for _ in range(n)] for _ in range(2))
    f, g = (Channel.from_matrix(rows, Fin(n), Fin(n), S) for rows in (a, b))
    product = sympy.Matrix(a) * sympy.Matrix(b)
    assert (g @ f).matrix() == product
    assert (
        (idn * discard) @ pair(g @ f, Channel.from_state(uniform(B)) @ discard)
    ).matrix() == product
    # With the input kept, this is no chain, and goes through the general contraction.
    graph = pair(idn, g @ f) @ uniform(Fin(n))
    assert all(graph[x, y] * n == product[x, y] for x, y in Fin(n) ** 2)
    wrong = product.tolist()
    wrong[17][3:5] = wrong[17][3] + F(1, 10**30), wrong[17][4] - F(1, 10**30)
    found = check(g @ f, Channel.from_matrix(wrong, Fin(n), Fin(n), S)).counterexample
    assert (found.input, found.outcome) == (17, 3)


def test_a_partial_box_counts_only_where_it_is_reached():
    same = Channel(lambda a, b: {a: 1} if a == b else 1 / 0, B * B, B)
    twins = Channel.from_state(Dist({(0, 0): 0.5, (1, 1): 0.5}))
    sure = Channel.from_matrix([[1, 0], [0, 1]], B, B)
    blur = Channel(lambda x: {(x, 0): 0.5, (x, 1): 0.5}, B, B * B)
    assert (same @ (sure * sure) @ twins)() == uniform(B)
    assert (same @ (idn * discard * idn * discard) @ (blur * blur) @ twins)() == uniform(B)
    with pytest.raises(DomainError):
        (same @ (sure * NOISY) @ twins)()


def test_a_zero_marginal_is_not_impossibility():
    boxes = SignedDist("-1/2|0, 0> + 1/2|0, 1> + 1/2|1, 0> + 1/2|1, 1>")
    assert ((NOISY * idn) @ boxes)[0, 0] == F(-7, 20)
    with pytest.raises(ZeroEvidenceError):
        (idn.dagger(Dist({1: 1}, over=B)) * idn) @ boxes


def test_a_hidden_markov_model_is_smoothed_without_its_table():
    @diagram
    def observations(x):
        seen = []
        for _ in range(200):
            x = NOISY(x)
            seen.append(NOISY(x))
        return seen

    data, m = [0, 1, 1, 0] * 50, NOISY.matrix()
    backward = sympy.ones(2, 1)
    for y in reversed(data):
        backward = m * backward.multiply_elementwise(m[:, y])
    assert observations.weight(0, *data) == backward[0]
    assert observations.dagger(uniform(B))(*data) == Dist(backward, over=B, normalise=True)


def test_a_ladder_is_not_contracted_in_the_order_written():
    xor = Channel.from_matrix([[1, 0], [0, 1], [0, 1], [1, 0]], B * B, B)

    @diagram
    def parity(x):
        xs = [x]
        for _ in range(80):
            xs.append(NOISY(xs[-1]))
        total = xs.pop()
        while xs:
            total = xor(total, xs.pop())
        return total

    step = pair(idn * discard, xor) @ (NOISY * idn)
    forward = Dist({(0, 0): 1}, over=B * B)
    for _ in range(80):
        forward = step @ forward
    assert parity(0) == forward.marginal(1)


def test_weights_without_tables():
    big, draw = Multiset(dict.fromkeys(range(50), 40)), Multiset(dict.fromkeys(range(50), 20))
    assert hg[1000].weight(big, draw) == F(
        sympy.binomial(40, 20) ** 50 / sympy.binomial(2000, 1000)
    )
    assert pol[1000].weight(big, draw) == (mn[1000] @ Dir).weight(big, draw) > 0
    assert mn[1000].weight(flrn(big), draw) == F(draw.coefficient(), 50**1000)
    u = urn(2, 1, 1)
    for c in (hg[2], pol[2], shg[5], flrn, DD, dmn[2] @ Dir, iid[2] @ DDir, arr[4]):
        assert all(c.weight(u, y) == c(u)[y] for y in c(u).space)


@st.composite
def composable(draw, count):
    ends, signed = [draw(spaces(max_size=3)) for _ in range(count + 1)], draw(st.booleans())
    return [draw(channels(a, b, signed)) for a, b in itertools.pairwise(ends)]


@given(composable(3))
def test_category_laws(fgh):
    f, g, h = fgh
    assert (h @ g) @ f == h @ (g @ f) == f >> g >> h
    assert f @ idn == f == idn @ f
    assert (g @ f).matrix() == f.matrix() * g.matrix()


@given(composable(2), composable(2))
def test_monoidal_laws(fg, hk):
    (f, g), (h, k) = fg, hk
    assert (g * k) @ (f * h) == (g @ f) * (k @ h)
    assert swap @ (f * h) == (h * f) @ swap
    assert (f * h).matrix() == sympy.kronecker_product(f.matrix(), h.matrix())


@given(channels(signed=True))
def test_markov_laws(f):
    assert discard @ f == discard
    assert (discard * idn) @ copy @ f == f
    assert swap @ copy @ f == copy @ f
    assert (copy * idn) @ copy @ f == (idn * copy) @ copy @ f


@given(channels())
def test_copying_is_natural_only_for_functions(f):
    assert (copy @ f == (f * f) @ copy) == all(w in (0, 1) for w in f.matrix())


@given(states(X, signed=True), channels(X, B, signed=True))
def test_pushforward_is_bind(state, f):
    assert f @ state == S.bind(state, f) == S.join(S.map(state, f)) == state >> f
    assert S.product(state, state) == state * state
