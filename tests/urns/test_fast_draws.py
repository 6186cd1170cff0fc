"""Each fast path for urns, statistics and polynomials against a slow and independent one."""

import itertools
import math
import pickle
import random
from collections import Counter
from fractions import Fraction as F

import pytest
import sympy
from helpers import B, X, urn

from catprob import *
from catprob.algebra.calculus import integrate
from catprob.algebra.ratio import Block, Ratio, make, settle
from catprob.algebra.rings import polynomial, reduced, ring, terms

p, q = sympy.symbols("p q")


def random_state(rng, space, least=0):
    parts = [rng.randint(least, 6) for _ in space]
    parts[rng.randrange(len(parts))] += 1
    return Dist(dict(zip(space, parts, strict=True)), over=space, normalise=True)


def in_order(state):
    return list(state.support) == sorted(state.support, key=state.space.sort_key)


def listed_draws(states):
    expected = Counter()
    for drawn in itertools.product(*(state.items() for state in states)):
        expected[Multiset([x for x, _ in drawn])] += math.prod(w for _, w in drawn)
    return SignedDist(dict(expected))


@pytest.mark.parametrize("seed", range(8))
def test_pml_against_listing_draws(seed):
    rng, space = random.Random(seed), Fin(list("dcab")[: 1 + seed % 4])
    states = [random_state(rng, space) for _ in range(3)]
    result = pml(Multiset([*states, states[0]]))
    assert result == listed_draws([*states, states[0]]) and in_order(result)


def test_pml_with_symbols_and_on_many_colours():
    wide = Fin(70)
    for states in (
        [Dist({0: p, 2: 1 - p}, over=X), Dist({0: q / 2, 1: 1 - q / 2}, over=X), uniform(X)],
        [uniform(wide), Dist({3: "1/3", 69: "2/3"}, over=wide)],
    ):
        result = pml(Multiset(states))
        assert result == listed_draws(states) and in_order(result)


def test_lifting_signed_rows_that_cancel():
    rows = [{0: F(1, 2), 1: F(1, 2)}, {0: 1, 1: -1, 2: 1}, {0: -1, 1: 2}]
    f = Channel(rows.__getitem__, X, X, monad=S)
    for u in M[3](X):
        balls = [f(x) for x, n in u.items() for _ in range(n)]
        assert M.lift(f)(u) == listed_draws(balls) and in_order(M.lift(f)(u))


def test_a_lift_sees_a_function_change_between_calls():
    images = [0, 0, 1]
    lifted = M.lift(Channel.deterministic(lambda x: images[x], X, B))
    assert lifted(urn(1, 1, 1)).support == (urn(2, 1),)
    images[0] = 1
    assert lifted(urn(1, 1, 1)).support == (urn(1, 2),)


def test_mzip_and_steps_come_in_the_order_of_their_space():
    letters = Multiset({"c": 2, "a": 0, "b": 2})
    for state in (mzip(letters, urn(1, 2, 1)), DD(letters), DA(letters), hg[2](letters)):
        assert in_order(state)
    assert DD(letters) == Dist({Multiset(list("cbb")): "1/2", Multiset(list("ccb")): "1/2"})
    assert mzip(urn(0, 0), urn(0)).support == (Multiset(),)


@pytest.mark.parametrize("counts", [(3,), (2, 0, 3), (1, 0, 2, 1, 0, 2), (1,) * 9])
def test_hg_against_listing_hands(counts):
    balls = [x for x, n in enumerate(counts) for _ in range(n)]
    for K in range(min(len(balls), 4) + 1):
        hands = Counter(map(Multiset, itertools.combinations(balls, K)))
        assert hg[K](urn(*counts)) == Dist(hands, normalise=True)
        assert len(hg[K](urn(*counts))) == len(hands)


def test_shared_keys_keep_their_own_labels():
    for labels in ([0, 1], [False, True], [1, 0]):
        (draw, _), _ = hg[1](one(Fin(labels))).items()
        assert repr(draw.support[0]) == repr(labels[0])


@pytest.mark.parametrize(("colours", "K"), [(1, 3), (2, 0), (2, 5), (3, 4), (4, 3)])
def test_dmn_against_the_inverted_basis(colours, K):
    space = Fin(colours)
    point, draws = random_state(random.Random(K), space), M[K](space)
    table = dmn[K](point)
    for d in draws:
        value = dual_basis_by_inversion(d)(point) / math.factorial(colours - 1) / len(draws)
        assert table[d] == dmn[K].weight(point, d) == value
    u = urn(*range(1, colours + 1))
    for source in (Dir, DDir, dual_dirichlet(base=["1/2"] * colours) if colours > 1 else Dir):
        slow = ((dmn[K] * discard) @ copy @ mix @ dirac @ source)(u)
        assert (dmn[K] @ source)(u) == slow
        assert all((dmn[K] @ source).weight(u, d) == slow[d] for d in draws)


def test_shg_on_urns_that_differ_by_a_swap():
    for counts in itertools.permutations([3, 0, 1]):
        u = urn(*counts)
        assert all(shg[5].weight(u, d) == w for d, w in shg[5](u).items())


def test_acc_of_many_sequences_at_once():
    for space in (X, B * B):
        assert (acc[3] @ uniform(space**3)) == mn[3](uniform(space))


def numbers_of(outcome, space):
    for value, wire in zip(space.unpack(outcome), space.wires, strict=True):
        yield from [value[x] for x in wire.base] if hasattr(wire, "base") else [value]


@pytest.mark.parametrize(
    "state",
    [
        hg[3](urn(2, 0, 1, 4)),
        shg[3](urn(1, 1)),
        mn[0](uniform(X)),
        mn[3](Dist({0: p, 2: 1 - p}, over=X)),
        Dist({F(1, 3): "1/4", F(-5, 2): "3/4"}) * pol[2](urn(1, 2)),
    ],
)
def test_statistics_against_their_definitions(state):
    rows = [(sympy.Matrix(list(numbers_of(x, state.space))), w) for x, w in state.items()]
    mean = sum((v * w for v, w in rows[1:]), rows[0][0] * rows[0][1])
    spread = sum(((v - mean) * (v - mean).T * w for v, w in rows), 0 * mean * mean.T)
    assert (state.covariance() - spread).expand().is_zero_matrix
    if len(state.space.wires) == 1:
        assert (sympy.Matrix(list(state.mean().values())) - mean).expand().is_zero_matrix
        variances = sympy.Matrix([list(state.variance().values())])
        assert (variances - spread.diagonal()).expand().is_zero_matrix


@pytest.mark.parametrize("base", [None, 2, 4, 10, F(3, 2), sympy.E, p])
def test_entropy_is_the_expression_that_sympy_expands_to(base):
    def expanded(nats):
        nats = sympy.expand_log(nats)
        return nats if base is None else sympy.expand(nats / sympy.log(base))

    rng, space = random.Random(0), Fin(4)
    states = [random_state(rng, space, 1) for _ in range(3)]
    states += [uniform(space), Dist(["4/9", "1/36", "1/4", "5/18"], over=space)]
    for a, b in itertools.pairwise([Dist({1: 1}, over=space), *states]):
        pairs = [(sympy.Rational(w), sympy.Rational(b[x])) for x, w in a.items()]
        assert a.entropy(base) == expanded(sum(-v * sympy.log(v) for v, _ in pairs))
        assert a.kl_divergence(b, base) == expanded(sum(v * sympy.log(v / w) for v, w in pairs))
        assert a.total_variation(b) == sum(abs(a[x] - b[x]) for x in space) / 2


def test_a_distance_between_atoms_that_can_meet_is_refused():
    def distance(r):
        a, b = (Dist(D.unit(x), over=Interval) for x in (3 * r / 4, 1 - r))
        return a.total_variation(b)

    f = Channel.deterministic(distance, Interval, Interval)
    assert f(F(4, 7))[0] == 1
    with pytest.raises(UndecidableError):
        check(f, point(1, over=Interval) @ discard)


def random_terms(rng, variables, count):
    return {
        tuple(rng.randint(0, 3) for _ in range(variables)): rng.randint(1, 9) for _ in range(count)
    }


def test_long_sums_and_their_cancelling():
    blocks = (Block.fresh([1] * 5),)
    listed = random_terms(random.Random(1), 5, 400)
    parts = [make(blocks, polynomial(blocks, [term])) for term in listed.items()]
    sums = list(itertools.accumulate(parts))
    for count in (150, 151, len(parts)):
        assert dict(terms(sums[count - 1].num)) == dict(list(listed.items())[:count])
    assert pickle.loads(pickle.dumps(sums[200])) == sums[200] != sums[201]
    rest = sums[-1] + 7
    for part in parts:
        rest = rest - part
    assert rest == 7 and not isinstance(rest, Ratio)


def test_reduction_by_division_against_substitution():
    blocks = (Block.fresh([1] * 3), Block.fresh([1] * 2))
    poly = polynomial(blocks, random_terms(random.Random(2), 5, 200).items())
    a, b, _, c, _ = ring(blocks).gens()
    assert reduced(poly, blocks) == poly.compose(a, b, 1 - a - b, c, 1 - c)


def test_probes_decide_nothing_where_they_see_nothing():
    first, second = Block.fresh([1] * 3), Block.fresh([1] * 2)
    r, s = first.variables(), second.variables()
    assert not (sum(r) - 1) * s[0] and settle(sum(r) * s[0]).blocks == (second,)
    hidden = math.prod(r[0] - k for k in range(-20, 20))  # zero at every point that is probed
    assert hidden and isinstance(settle(hidden), Ratio)
    assert hash(r[2]) == hash(1 - r[0] - r[1]) and hash(r[0]) == hash(r[0] * sum(r))


def test_renaming_variables_against_arithmetic():
    first, second = Block.fresh([1] * 3), Block.fresh([1] * 3)
    r, s = first.variables(), second.variables()

    def f(x, y, z):
        return x**3 + 2 * x * y**2 - 5 * z

    for image in ([r[2], r[0], r[1]], s[::-1], [s[0], r[1], s[2]], [s[0], s[0], s[1]]):
        assert f(*r).substitute({first: image}).num == f(*image).num


@pytest.mark.parametrize("degree", [3, 40])
def test_integrals_against_the_beta_function(degree):
    block = Block.fresh([F(1, 2), 2])
    x, y = block.variables()
    rf, half = sympy.rf, sympy.Rational(1, 2)
    assert integrate(x**degree * y, block) == rf(half, degree) * 2 / rf(half + 2, degree + 1)


def test_inner_products_against_integrating_the_product():
    polys = [dual_basis(urn(2, 0, 1)), multinomial_basis(urn(1, 3, 2)), Polynomial(2, X)]
    polys += [Polynomial(text, X) for text in ("r0/3 - r2**15", "r1**15", "r1**16", "p*r0")]
    for a, b in itertools.product(polys, repeat=2):
        assert a.inner(b) == (a * b).integral()


@pytest.mark.parametrize("K", [0, 1, 3])
def test_iid_by_moments_against_integrating_a_point(K):
    pairs = Multiset({(0, 0): 1, (0, 1): 2, (1, 0): 1, (1, 1): 1}, over=B * B)
    for source, u in [(Dir, urn(1, 3, 2)), (DDir, urn(1, 0)), (Dir, pairs)]:
        slow, fast = (iid[K] @ mix @ dirac @ source)(u), iid[K] @ source
        assert fast(u) == slow and all(fast.weight(u, xs) == w for xs, w in slow.items()[:3])


@pytest.mark.parametrize("box", [flrn, DD, DA], ids=str)
def test_pushing_a_whole_table_of_draws_against_its_rows(box):
    point = Dist({0: p, 1: "1/3", 3: F(2, 3) - p}, over=Fin(4))
    for state in (mn[10](point), hg[8](urn(3, 5, 0, 4, 6)), shg[10](urn(1, 0, 2))):
        expected = Counter()
        for u, w in state.items():
            for y, v in box(u).items():
                expected[y] += w * v
        assert box @ state == SignedDist(dict(expected)) and in_order(box @ state)
