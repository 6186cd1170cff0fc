"""Lifts, mixtures, conditionals, surgery and observation, each against its definition."""

import pickle
import random
from fractions import Fraction as F

import pytest
import sympy
from helpers import NOISY, B, X, random_row, urn

from catprob import *
from catprob.core.wiring import flatten as wiring_of
from catprob.probability.backends import by_bind

t = sympy.Symbol("t")
PRIOR = Dist("1/4|0> + 3/4|1>")
FLIP = Channel.deterministic(lambda x: 1 - x, B, B, "flip")
seeded = pytest.mark.parametrize("seed", range(6))


def matrix(rng, dom, cod, signed=False, full=False):
    rows = [random_row(rng, cod.size, signed) for _ in dom]
    if full:
        rows = [[(w + 1) / (1 + cod.size) for w in row] for row in rows]
    return Channel.from_matrix(rows, dom, cod, S if signed else D)


@seeded
def test_lifting_to_multisets_sends_each_ball_through(seed):
    f = matrix(random.Random(seed), X, B * B if seed < 2 else X, signed=seed % 2)
    assert check(M.lift(f), acc[3] @ f**3 @ arr[3], on=M[3](X))
    assert M.lift(f).monad is f.monad and M.lift(f)(zero(X)) == D.unit(Multiset())


def test_lifting_random_points_and_partial_channels():
    assert check(pml @ M.lift(Dir), M.lift(flrn), on=M[2](M[3](B).full))
    keep = pair(idn, observe({0: 1, 1: "1/2"})).on(B)
    assert M.lift(keep)(urn(1, 2)) == {urn(1, 2): F(1, 4)}
    assert M.lift(pair(idn, observe({0})).on(B))(urn(1, 1)) == {}


@seeded
def test_lifting_to_points_pushes_them_forward(seed):
    rng = random.Random(seed)
    f, omega = matrix(rng, X, B), matrix(rng, I, X)()
    assert D.lift(f)(omega) == D.unit(f @ omega)
    assert check(sam @ D.lift(f), f @ sam, on=D(X)) and sam @ f.sharp() == f
    assert f.sharp()(1) == D.unit(f(1)) and is_deterministic(f.sharp())


def test_a_point_of_a_simplex_is_neither_signed_nor_a_measure():
    with pytest.raises(DomainError, match="negative"):
        shg[3].sharp()(urn(1, 1))
    with pytest.raises(CatProbError):
        check(sam @ dmn[2].sharp(), dmn[2], on=D(B))
    for refused in (Dir.sharp, lambda: D.lift(Dir)):
        with pytest.raises(SpaceError, match="discrete"):
            refused()


def test_the_monads_as_channels():
    a, b = Dist("1|0> + 0|1>"), PRIOR
    assert mix(Dist({a: "1/3", b: "2/3"})) == D.unit(Dist("1/2|0> + 1/2|1>"))
    assert outer(b, uniform(X)) == D.unit(b * uniform(X))
    assert check(sam @ mix, sam @ sam, on=D(Fin([a, b])))
    assert check(mix @ D.lift(NOISY.sharp()), D.lift(NOISY), on=D(B))
    assert not check(dirac @ mix, idn, on=D(Fin([a, b])))
    assert check(sam @ dirac, idn, on=B * X)
    assert check(flatten @ acc[2], add, on=M[2](B) ** 2)
    assert flatten.on(M[2](M[3](B))).cod == M[6](B)


@seeded
def test_a_mixture_picks_a_part_and_runs_it(seed):
    rng = random.Random(seed)
    weights, parts = random_row(rng, 3, seed % 2), [matrix(rng, B, X) for _ in range(3)]
    mixed = mixture(zip(weights, parts, strict=True))
    assert mixed.monad is (S if min(weights) < 0 else D)
    for x in B:
        expected = {y: sum(w * c(x)[y] for w, c in zip(weights, parts, strict=True)) for y in X}
        states = mixture((w, c(x)) for w, c in zip(weights, parts, strict=True))
        assert mixed(x) == states == SignedDist(expected)


def test_mixtures_of_measures_symbols_and_generic_channels():
    assert mixture([("1/2", Dir(urn(2, 1))), ("1/2", Dir(urn(1, 2)))]) == uniform(D(B))
    lazy = mixture([(t, idn), (1 - t, DA @ DD)])
    assert check(flrn @ lazy, flrn, on=M[3](B))
    assert lazy.subs(t=2).monad is S and check(lazy.subs(t=1), idn, on=M[2](B))
    assert mixture([("1/2", point("a")), ("1/2", point("b"))])() == uniform(Fin(["a", "b"]))
    for bad in ([], [PRIOR], [("1/2", PRIOR)]):
        with pytest.raises(WeightError):
            mixture(bad)
    with pytest.raises(SpaceError, match="one type"):
        mixture([("1/2", NOISY), ("1/2", idn.on(X))])


@seeded
def test_a_conditional_of_a_channel_is_the_conditional_at_each_input(seed):
    c = matrix(random.Random(seed), X, B * X * B, full=True)
    conditional = c.disintegrate(given=[2, 0])
    assert conditional.dom == B * B * X and conditional.cod == X
    for last, first, a in conditional.dom:
        assert conditional(last, first, a) == c(a).disintegrate([2, 0])(last, first)
    for a in X:
        assert c.marginal(2, 0)(a) == c(a).marginal(2, 0)
        assert c.marginals(a) == tuple(c(a).marginal(i) for i in range(3))


@seeded
def test_daggers_and_almost_sure_equality_with_a_parameter(seed):
    rng = random.Random(seed)
    p, f = matrix(rng, B, X), matrix(rng, X, B, signed=False)
    inverse = f.dagger(p)
    for a in B:
        for y in (f @ p)(a):
            assert inverse(y, a) == f.dagger(p(a))(y)
    bayes = diagram(lambda a: (inverse(y := f(p(a)), a), y))
    assert check(pair(idn, f) @ p, bayes)
    assert check(inverse, (pair(f, idn) @ p).disintegrate(0), almost_surely=f @ p)


def test_almost_surely_for_a_channel_covers_what_any_input_reaches():
    reach = Channel.from_matrix([[1, 0, 0], ["1/2", "1/2", 0]], B, X)
    clipped = Channel.deterministic(lambda x: min(x, 1), X, X)
    assert check(clipped, idn, almost_surely=reach) and not check(clipped, idn)
    zeroed = Channel.deterministic(lambda x: 0, X, X)
    assert check(zeroed, idn, almost_surely=reach).counterexample.input == 1
    assert check(flrn @ DD, flrn, almost_surely=mn[2].on(D(B)))
    assert not check(DA @ DD, idn, almost_surely=mn[2].on(D(B)))


def test_conditionals_on_simplex_wires_and_in_s():
    assert check(mn[2].dagger(Dir.on(M[3](B).full)), Dir @ add)
    signed = pair(idn, NOISY) @ Channel.from_matrix([[2, -1], [0, 1]], B, B, S)
    assert signed.disintegrate(0)(1, 0) == NOISY(1)
    cancelling = SignedDist({(0, 0): "-1/2", (0, 1): "1/2", (1, 0): "1/2", (1, 1): "1/2"})
    boxes = Channel(lambda a: cancelling if a else uniform(B * B), B, B * B, S)
    assert boxes.disintegrate(0)(1, 0) == uniform(B)
    with pytest.raises(NoDaggerError):
        boxes.disintegrate(0)(1, 1)


@seeded
def test_surgery_gives_the_diagram_built_with_the_other_box(seed):
    rng = random.Random(seed)
    old, new, other = (matrix(rng, B, B, full=True) for _ in range(3))

    def built(box):
        inner = diagram(lambda x: (box(other(x)), box.dagger(PRIOR)(x)))
        return pair(inner, flrn @ M.lift(box) @ acc[1], mixture([("1/2", box), ("1/2", other)]))

    assert built(old).replace(old, new) == built(new)
    assert built(old).replace(old, PRIOR) == built(PRIOR @ discard.on(B))


def test_what_surgery_finds_and_refuses():
    assert str((flrn @ shg[2] @ DD).replace(shg[2], hg[2])) == "flrn @ hg[2] @ DD"
    assert check((mn[2] @ DDir).named("d").replace(DDir, Dir), pol[2], on=M[3](B).full)
    assert diagram(lambda: NOISY(PRIOR())).replace(PRIOR, point(0))() == NOISY(0)
    with pytest.raises(SpaceError, match="does not stand"):
        (NOISY @ NOISY).replace(FLIP, NOISY)
    with pytest.raises(SpaceError, match="same type"):
        (NOISY @ FLIP).replace(FLIP, idn.on(X))


@seeded
def test_observing_agrees_with_plain_bind_and_with_updating(seed):
    rng = random.Random(seed)
    prior, c, d = matrix(rng, I, X, full=True), matrix(rng, X, X), matrix(rng, X, B, full=True)
    p, q = Predicate({0: "1/2", 1: "1/3", 2: 1}), Predicate({1: "3/4"}, over=B)

    @diagram
    def model():
        x = prior()
        observe(p)(c(x))
        observe(q)(y := d(x))
        return x, y

    assert model() == by_bind(wiring_of(model.term), Subdistribution(), ())
    both = (pair(idn, d) @ prior()).update(c.pull(p) * q)
    assert model.normalised()() == both == model().normalised()
    assert model.normalised().marginal(0)() == both.marginal(0) and model.normalised().monad is D
    assert (discard @ model)()[()] == model().mass() < 1


def test_observing_with_a_continuous_prior():
    model = pair(idn, observe({urn(2, 1)}) @ mn[3]) @ Dir.on(M[3](B).full)
    assert check(model.normalised(), Dir @ add @ (idn * point(urn(2, 1))))
    assert model(urn(1, 2)).mass() == pol[3](urn(1, 2))[urn(2, 1)]
    assert model(urn(1, 2)).normalised() == Dir(urn(3, 3))
    by_function = pair(idn, observe(lambda r: 3 * r[0] ** 2 * r[1])) @ Dir
    assert check(model, by_function) and not check(model, Dir)
    assert (sam @ model(urn(1, 2))).normalised() == uniform(B)
    with pytest.raises(UndecidableError, match="normalised"):
        dict(model(urn(1, 2)))


def test_observing_with_symbols():
    model = pair(idn, observe({0: 1, 1: t})) @ Channel.from_state(PRIOR)
    assert model()[1] == 3 * t / 4 and model().subs(t="1/3") == {0: F(1, 4), 1: F(1, 4)}
    assert model.normalised().subs(t="1/3")() == uniform(B)
    assert check(model.normalised(), model.normalised()).assumptions
    with pytest.raises(WeightError, match="0 to 1"):
        model.subs(t=2)()


def test_what_observing_refuses():
    never = pair(idn, observe({0})) @ FLIP
    assert never(0) == {} and never.normalised()(1) == D.unit(0)
    with pytest.raises(ZeroEvidenceError, match="always fails at 0"):
        never.normalised()(0)
    with pytest.raises(WeightError, match="0 to 1"):
        observe(lambda r: 2 * r[0]) @ uniform(D(B))
    with pytest.raises(SpaceError, match="labels"):
        observe({"typo"}) @ PRIOR
    with pytest.raises(SpaceError, match="no monad holds"):
        observe({0}) @ flrn @ shg[2]
    assert observe({0: 1, 1: "1/2"}) != discard and observe({0, 1}) == discard


def test_jeffrey_with_a_multiset_points_to_flrn():
    with pytest.raises(SpaceError, match="flrn"):
        jeffrey(PRIOR, NOISY, urn(2, 1))


@pytest.mark.parametrize(
    "channel",
    [
        M.lift(NOISY).on(M[2](B)),
        D.lift(NOISY),
        NOISY.sharp(),
        mix @ dirac.on(D(B)),
        outer.on(D(B) ** 2),
        flatten.on(M[2](M[1](B))),
        mixture([("1/3", NOISY), ("2/3", NOISY @ NOISY)]),
        pair(NOISY, NOISY @ NOISY).disintegrate(1),
        NOISY.dagger(NOISY),
        pair(NOISY, observe({0: 1, 1: "1/2"}) @ NOISY),
        pair(NOISY, observe({0: 1, 1: "1/2"}) @ NOISY).normalised(),
    ],
    ids=str,
)
def test_each_operation_pickles_and_draws(channel):
    assert pickle.loads(pickle.dumps(channel)) == channel
    assert "<svg" in channel.to_svg() and "tikzpicture" in channel.to_tikz()


def test_unused_boxes_inside_other_boxes_are_audited_or_named():
    broken = discard @ Channel(lambda x: {x: 2}, B, B, name="broken")
    leaky = pair(idn, broken)
    for wrapped in (M.lift(leaky).on(M[1](B)), leaky.iterate(10**9), leaky.sharp()):
        with pytest.raises(WeightError):
            check(wrapped, wrapped)
    conditional = pair(NOISY, leaky).disintegrate(0)
    assert "unused boxes" in str(check(conditional, conditional).assumptions)
    sound = pair(NOISY, idn, discard @ NOISY).disintegrate(0)
    assert not check(sound, sound).assumptions
