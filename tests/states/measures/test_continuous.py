"""Diagrams with points of a simplex, against SymPy's iterated integrals and closed forms."""

import pickle
import random
from fractions import Fraction as F

import pytest
import sympy
from helpers import MERGE, B, X, urn, wired

from catprob import *

r, s = sympy.symbols("r s")
r0, r1, r2 = sympy.symbols("r0:3")
HALF = uniform(B)
square = Channel.deterministic(lambda w: Dist({0: w[0] ** 2, 1: 1 - w[0] ** 2}), D(B), D(B))


def beta(u, x):
    density = x ** (u[0] - 1) * (1 - x) ** (u[1] - 1)
    return density / integral(density, x)


def integral(expr, *variables):
    poly = sympy.expand(expr)
    for x in variables:
        antiderivative = sympy.Poly(poly, x).integrate()
        poly = antiderivative.eval(1) - antiderivative.eval(0)
    return poly


def binomial(draw, x):
    return draw.coefficient() * x ** draw[0] * (1 - x) ** draw[1]


def test_dirichlet_after_multinomial_after_dirichlet_with_a_shared_point():
    agree = Channel(
        lambda v, w: {0: v[0] * w[0] + v[1] * w[1], 1: v[0] * w[1] + v[1] * w[0]}, D(B) * D(B), B
    )

    @diagram
    def model(u):
        first = Dir(u)
        second = Dir(add(u, mn[2](first)))
        return agree(first, second), mn[1](first), mn[2](second)

    u = urn(2, 1)
    joint = beta(u, r) * sum(binomial(d, r) * beta(u + d, s) for d in M[2](B))
    for (_, a, b), weight in (item for item in model(u).items() if item[0][0] == 0):
        likelihood = (r * s + (1 - r) * (1 - s)) * binomial(a, r) * binomial(b, s)
        assert weight == integral(joint * likelihood, r, s)
    both = (pair(idn, Dir @ add @ (point(u) * mn[2])) @ Dir)(u)
    x, y = F(1, 3), F(1, 5)
    assert both.density(bias_to_coin(x).support[0], Dist({0: y, 1: 1 - y})) == joint.subs(
        {r: x, s: y}
    )


@pytest.mark.parametrize("seed", range(25))
def test_random_mixed_diagrams_against_plain_bind(seed):
    """Wires hold urns or points; the monad's `bind` carries all of them along, box by box."""
    rng, kinds, steps = random.Random(seed), ["urn"], []
    boxes = {
        "urn": [(Dir @ add_ones, "point"), (DDir, "point"), (shg[1], "urn")],
        "point": [(mn[1], "urn"), (mn[2], "urn"), (dmn[1], "urn"), (square, "point")],
    }
    for _ in range(4):
        wire = rng.randrange(len(kinds))
        box, kind = rng.choice(boxes[kinds[wire]])
        steps.append((box, wire))
        kinds.append(kind)
    outputs = rng.choices(range(1, 5), k=2)
    model = wired(steps, outputs)

    def run(wires):
        if len(wires) == 5:
            return SG.unit(tuple(wires[i] for i in outputs))
        box, wire = steps[len(wires) - 1]
        return SG.bind(box(wires[wire]), lambda y: run([*wires, y]))

    assert model(urn(1, 1)) == run([urn(1, 1)])


def test_integrals_on_three_colours():
    u, density = urn(2, 1, 3), 60 * r0 * r2**2
    assert Dir(u).density() == density
    inner = sympy.integrate((density * r0 * r1**2).subs(r2, 1 - r0 - r1), (r1, 0, 1 - r0))
    assert (
        Dir(u).moment(urn(1, 2)) == integral(inner, r0) == Measure(density, D(X)).moment(urn(1, 2))
    )


def test_points_are_named_by_first_output():
    urns = M[2](B).full * M[1](X)
    assert check(swap @ (Dir * DDir), (DDir * Dir) @ swap, on=urns)
    assert check((idn * discard) @ (Dir * DDir), Dir * discard, on=urns)
    assert not check(Dir * Dir, swap @ (Dir * Dir), on=M[3](B).full ** 2)
    assert check(copy @ Dir, (Dir * Dir) @ copy, on=M[2](Fin(1)))


def test_a_density_counterexample_can_be_pasted_back():
    for lhs, rhs in [(copy @ Dir, (Dir * Dir) @ copy), (pair(idn, sam) @ Dir, pair(Dir, flrn))]:
        c = check(lhs, rhs, on=M[3](B).full).counterexample
        assert lhs(c.input).density(c.outcome) == c.lhs != c.rhs == rhs(c.input).density(c.outcome)


def test_recolouring_points():
    flip = Channel.deterministic(lambda x: 1 - x, B, B)
    embed = Channel.deterministic(lambda x: 2 - x, B, X)
    assert D.lift(flip) @ Dir(urn(1, 3)) == Dir(urn(3, 1)) != Dir(urn(1, 3))
    assert D.lift(MERGE) @ dirichlet(["1/2", "3/4", 2]) == dirichlet(["5/4", 2])
    assert D.lift(embed) @ Dir(urn(1, 3)) == Dir(Multiset({2: 1, 1: 3}))
    graph = pair(D.lift(MERGE), idn) @ Dir
    assert check(graph, swap @ pair(idn, D.lift(MERGE)) @ Dir, on=M[4](X).full)
    assert not check(graph, pair(D.lift(MERGE) @ Dir, Dir), on=M[4](X).full)


def test_curved_images_are_refuted_by_moments_or_refused():
    flip = D.lift(Channel.deterministic(lambda x: 1 - x, B, B))
    assert (square @ flip) @ Dir(urn(2, 1)) == square @ Dir(urn(1, 2))
    c = check(square @ Dir, Dir, on=M[2](B).full).counterexample
    assert (c.kind, c.lhs, c.rhs) == ("mean", F(1, 3), F(1, 2))
    with pytest.raises(UndecidableError):  # true: the square of a Beta(2, 1) point is uniform
        check(square @ Dir(urn(2, 1)), uniform(D(B)))


def test_measures_from_densities():
    for density in ("6*r0*r1", 6 * r0 * (1 - r0), lambda w: 6 * w[0] * w[1]):
        assert Measure(density, over=D(B)) == Dir(urn(2, 2))
    assert Measure("r0", over=B, normalise=True) == Dir(urn(2, 1))
    assert Channel.from_state(Measure("3*(r0 - r1)^2", B)).monad is G
    assert Channel.from_state(Measure("4*r0 - 2*r1", B)).monad is SG
    for bad in ("r0", "r5", "1/r0", sympy.sqrt(r0)):
        with pytest.raises(WeightError):
            Measure(bad, over=D(B))


def test_interval_probabilities():
    low, high = F(1, 5), F(2, 3)
    dual = DDir(urn(2, 1))
    expected = sympy.integrate(dual.density().subs(r1, 1 - r0), (r0, low, high))
    assert dual.probability([0], low, high) == expected == dual.probability(1, 1 - high, 1 - low)
    merged = sympy.integrate(beta(urn(5, 1), r), (r, low, high))
    assert Dir(urn(2, 1, 3)).probability({0, 2}, low, high) == merged
    assert [Dir(one(X)).probability(c, -1, "1/2") for c in ([], X)] == [1, 0]
    with pytest.raises(UndecidableError):
        dirichlet(["1/2", "1/2"]).probability([0], 0, "1/3")


@pytest.mark.parametrize(
    "measure",
    [
        Dir(urn(1, 2)),
        Dir(urn(3)),
        DDir(urn(1, 2, 0)),
        dirichlet({"a": "1/2", "b": 3}),
        dual_dirichlet(base=["1/2", 2])(urn(1, 1)),
        (pair(idn, mn[1]) @ Dir)(urn(1, 2)),
        (copy @ Dir)(urn(1, 2)),
        Dir(urn(1, 2)) * DDir(urn(1, 0, 1)),
        coin_to_bias @ square @ Dir(urn(1, 2)),
        Measure(1 + r0 * sympy.Symbol("r") - r1 * sympy.Symbol("r"), B),
    ],
    ids=str,
)
def test_measures_round_trip(measure):
    for again in (Measure(str(measure)), eval(repr(measure)), pickle.loads(pickle.dumps(measure))):
        assert again == measure and hash(again) == hash(measure)


def test_daggers_with_a_continuous_prior():
    draw = urn(1, 1)
    assert mn[2].dagger(dirichlet(["1/2", "1/2"]))(draw) == dirichlet(["3/2", "3/2"])
    prior = DDir(urn(2, 2))
    posterior = Measure(prior.density() * r0 * r1, B, normalise=True)
    assert mn[2].dagger(prior)(draw) == posterior
    with pytest.raises(NoDaggerError, match=r"2\|1>"):
        mn[2].dagger(DDir(urn(2, 1)))(draw)


def test_daggers_with_a_continuous_observation():
    prior = Channel.from_state(Dist({urn(1, 2): 0.25, urn(3, 1): 0.75}))
    dagger = Dir.dagger(prior)
    assert dagger(HALF)[urn(1, 2)] == F(4, 13)
    assert pair(idn, Dir) @ prior == pair(dagger, idn) @ Dir @ prior
    assert dagger @ Dir @ prior == prior
    assert idn.dagger(Dir(urn(1, 2))) == idn
    with pytest.raises(UndecidableError, match="does not cancel"):
        dagger @ uniform(D(B))
    with pytest.raises(ZeroEvidenceError):
        Dir.dagger(Dist({urn(2, 2): 1}))(Dist({0: 1}))
    assert sam @ D.lift(MERGE).dagger(Dir(urn(1, 2, 3)))(HALF) == flrn(urn(1, 2, 3))


def test_an_atom_outweighs_a_density():
    mixed = Channel(lambda x: {HALF: 1} if x else uniform(D(B)), B, D(B), monad=G)
    dagger = mixed.dagger(HALF)
    assert (dagger(HALF), dagger(Dist({0: 1}))) == (Dist({1: 1}), Dist({0: 1}))
    assert dagger @ mixed @ HALF == HALF
    with pytest.raises(UndecidableError, match="atoms"):
        check(dagger, point(0) @ discard)
    assert not check(dagger, point(0) @ discard, almost_surely=mixed @ HALF)


def test_polynomials():
    f = Polynomial("r0^2 - r1^2", B)
    assert f == Polynomial("2*r0 - 1", B) and f.degree == 1 and f.expr() == r0 - r1
    assert (
        (1 - f * 2) ** 2 / 3
        == Polynomial((3 - 4 * r0) ** 2 / 3, B)
        == eval(repr((1 - 2 * f) ** 2 / 3))
    )
    assert f(Dist({0: 0.75, 1: 0.25})) == F(1, 2) and f.inner(f) == integral((2 * r - 1) ** 2, r)
    assert Polynomial("r0", Fin([1, 0])) == Polynomial("r1", B) != Polynomial("r1", X)
