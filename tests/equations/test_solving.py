"""`Equation.solve`, against SciPy and against certificates that are recomputed from outside."""

import itertools
import pickle
import random
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from scipy.optimize import linprog

from catprob import *
from catprob.algebra import linear_programs

B, T = Fin(2), Fin(3)
u, s = Channel.abstract("u", B, B), Channel.abstract("s", I, B)


def flip(chance):
    return Channel(lambda x: {x: 1 - chance, 1 - x: chance}, B, B, name="flip")


sharp, blurred = flip(F(1, 8)).named("sharp"), flip(F(1, 4)).named("blurred")


def random_channel(rng, dom, cod):
    rows = [[rng.choice([0, 0, 1, 2, 3]) for _ in cod] for _ in dom]
    rows = [row if any(row) else [1, *row[1:]] for row in rows]
    return Channel.from_matrix(rows, dom, cod, normalise=True)


def functions(dom, cod):
    for images in itertools.product(cod, repeat=dom.size):
        yield Channel.deterministic(dict(zip(dom, images, strict=True)).get, dom, cod)


def earnings(side, payoffs):
    def at(x):
        return sum(side.weight(x, y) * payoff for y, payoff in payoffs[x].items())

    return sum(map(at, payoffs)) / len(payoffs)


def by_scipy(before, after, target, signed):
    """Whether `after @ unknown @ before = target` has a solution, and whether just one."""
    a, c, b = (channel.to_numpy(float) for channel in (before, after, target))
    rows, columns = a.shape[1], c.shape[0]
    left = np.vstack([np.kron(a, c.T), np.kron(np.eye(rows), np.ones(columns))])
    problem = {"A_eq": left, "b_eq": [*b.flat, *np.ones(rows)]}
    direction = np.random.default_rng(0).normal(size=rows * columns)
    bounds = (-1000, 1000) if signed else (0, None)
    low, high = (linprog(sign * direction, **problem, bounds=bounds) for sign in (1, -1))
    return low.success, low.success and abs(low.fun + high.fun) < 1e-7


def test_answers_agree_with_scipy():
    rng, seen = random.Random(0), set()
    for _ in range(30):
        W, X, Y, Z = (Fin(rng.randint(2, 3)) for _ in range(4))
        before, after = random_channel(rng, W, X), random_channel(rng, Y, Z)
        solvable = after @ random_channel(rng, X, Y) @ before
        target = rng.choice([solvable, random_channel(rng, W, Z)])
        unknown, monad = Channel.abstract("u", X, Y), rng.choice([D, D, S])
        found = Equation(after @ unknown @ before, target).solve(unknown, monad)
        assert (bool(found), found.unique) == by_scipy(before, after, target, monad is S)
        seen.add((monad, bool(found), found.unique))
        if not found:
            certificate, (payoffs,) = found.certificate, found.certificate.payoffs
            best = max(earnings(after @ f @ before, payoffs) for f in functions(X, Y))
            assert best == certificate.best < certificate.needed == earnings(target, payoffs)
        elif not found.unique:
            assert found.channel != found.other and after @ found.other @ before == target
    assert len(seen) == 6


def test_a_solution_can_be_unique_only_because_weights_are_nonnegative():
    start = Channel.abstract("start", I, T)
    mean = Channel(lambda x: {0: 1 - F(x, 2), 1: F(x, 2)}, T, B)
    extreme = Equation(mean @ start, Dist({0: 1}, over=B))
    assert extreme.solve(start).unique and not extreme.solve(start, S).unique
    assert not Equation(mean @ start, uniform(B)).solve(start).unique


def test_the_side_without_the_unknown_earns_more_wherever_it_stands():
    for equation in (Equation(u @ blurred, sharp), Equation(sharp, u @ blurred)):
        answer = equation.solve(u)
        assert (answer.channel, answer.other, answer.unique) == (None, None, False)
        assert earnings(sharp, answer.certificate.payoffs[0]) == answer.certificate.needed
        assert "sharp earns" in str(answer) and "u @ blurred earns at most" in str(answer)


def test_chains():
    assert Equation(u @ sharp, sharp @ u, blurred).solve(u).channel == flip(F(1, 6))
    chain = Equation(u @ sharp, blurred, u)
    certificate = chain.solve(u).certificate
    gaps = (
        sum(
            earnings(left, payoffs) - earnings(right, payoffs)
            for (left, right), payoffs in zip(
                itertools.pairwise(chain.subs(u=f).sides), certificate.payoffs, strict=True
            )
        )
        for f in functions(B, B)
    )
    assert max(gaps) == certificate.best < certificate.needed == 0


def test_almost_surely():
    for prior in (Dist({0: 1}, over=B), point(0, over=B), point(0, over=B) @ discard.on(T)):
        found = Equation(u @ blurred, sharp, almost_surely=prior).solve(u)
        assert found and not found.unique and (found.channel @ blurred)(0) == sharp(0)
    assert not Equation(u @ blurred, sharp, almost_surely=uniform(B)).solve(u)


def test_states():
    step = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"]], B, B)
    assert Equation(step @ s, s).solve(s).channel() == step.stationary()
    assert not Equation(step @ s, Dist({0: 1})).solve(s)


@pytest.mark.parametrize("prior", [None, uf[D(B)]])
def test_continuous_domains(prior):
    down, up = Channel.abstract("down", M[3](B), M[2](B)), Channel.abstract("up", M[2](B), M[3](B))
    found = Equation(down @ mn[3], mn[2], almost_surely=prior).solve(down)
    assert found.unique and found.channel == hg[2]
    for monad in (D, S):
        certificate = Equation(up @ mn[2], mn[3], almost_surely=prior).solve(up, monad).certificate
        assert earnings(mn[3], certificate.payoffs[0]) == certificate.needed > certificate.best
    assert Equation(u * idn, sharp * idn).solve(u, on=B * D(B)).channel == sharp


def test_mixtures_and_copied_outputs_are_linear():
    assert Equation(mixture([("1/4", u), ("3/4", idn)]), blurred).solve(u).channel == flip(1)
    assert Equation(mixture([("1/2", u), ("1/2", u @ sharp)]), blurred).solve(u).unique
    assert Equation(copy @ u, copy).solve(u).channel == idn
    assert not Equation(copy @ u, pair(sharp, sharp)).solve(u)


def test_channels_that_may_fail():
    only_ones = Equation(u, pair(idn, observe({1})))
    assert not only_ones.solve(u)
    assert only_ones.solve(u, Subdistribution()).unique
    assert not Equation(u @ pair(idn, observe({1})), sharp).solve(u, Subdistribution())


def test_very_long_numbers():
    tiny = F(1, 10**5000)
    assert Equation(u @ flip(tiny), flip(2 * tiny)).solve(u).unique
    assert "earns at most" in str(Equation(u @ flip(2 * tiny), flip(tiny)).solve(u))


def test_the_whole_claim_is_printed_and_pickled():
    equation = Equation(u, blurred, name="law", almost_surely=Dist({0: 1}, over=B))
    for answer in (equation.solve(u, S), Equation(u @ blurred, sharp).solve(u)):
        assert str(pickle.loads(pickle.dumps(answer))) == str(answer)
    headline = str(equation.solve(u, S)).splitlines()[0]
    for part in ("more than one", "u: Fin(2) -> Fin(2) in S", "law: u = blurred", "1|0>"):
        assert part in headline


@pytest.mark.parametrize(
    "equation",
    [
        Equation(u @ u, blurred),
        Equation(pair(u, u), copy),
        Equation(u.dagger(uniform(B)), blurred),
        Equation(M.lift(u), idn.on(M[2](B))),
        Equation(u.iterate(30), blurred),
        Equation(mixture([("1/2", u), ("1/2", idn)]) @ u, blurred),
        Equation(u, blurred, almost_surely=u @ point(0)),
    ],
    ids=str,
)
def test_what_is_not_linear_is_refused(equation):
    with pytest.raises(UndecidableError, match="linear in u"):
        equation.solve(u)


def test_other_refusals():
    function = Channel.abstract("u", B, B, deterministic=True)
    urns, points = Channel.abstract("u", B, M[3](B).full), Channel.abstract("u", B, D(B))
    for equation, unknown, error, words in [
        (Equation(u, sharp), sharp, SpaceError, "Channel.abstract"),
        (Equation(u, sharp), s, SpaceError, "does not stand"),
        (Equation(function, sharp), u, SpaceError, "declared differently"),
        (Equation(function, sharp), function, UndecidableError, "deterministic"),
        (Equation(points, points), points, UndecidableError, "finite"),
        (Equation(u @ s, s), u, UndecidableError, "also has s"),
        (Equation(u, flip(sympy.Symbol("p"))), u, UndecidableError, "rational"),
        (Equation(u, flip(1 / sympy.sqrt(2))), u, UndecidableError, "rational"),
        (Equation(Dir @ urns, Dir @ urns), urns, UndecidableError, "continuous"),
    ]:
        with pytest.raises(error, match=words):
            equation.solve(unknown)
    with pytest.raises(SpaceError, match="monad=D"):
        Equation(u, sharp).solve(u, NonEmptyPowerset())


@pytest.mark.parametrize("value", [None, 1])
def test_the_solver_is_not_trusted(monkeypatch, value):
    monkeypatch.setattr(linear_programs, "_by_z3", lambda width, *_: value and [value] * width)
    with pytest.raises(UndecidableError, match="exact arithmetic"):
        Equation(discard @ u, discard).solve(u)
