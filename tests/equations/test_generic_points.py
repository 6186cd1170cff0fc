"""A verdict from a generic point holds at every concrete one."""

import collections
import contextlib
import dataclasses
import io
import itertools
import math
import sys
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from helpers import NOISY, B, X, urn

from catprob import *
from catprob.equations import progress

det = Channel.deterministic
p, q = sympy.symbols("p q")
U, HALF, ROOT = uniform(D(B)), uniform(B), sympy.sqrt(2)


def coin(bias):
    return Dist({0: bias, 1: 1 - bias})


def bent(fn, monad=D):
    return Channel(lambda r: {0: fn(r), 1: 1 - fn(r)}, Interval, B, monad)


def spread(w):
    return (w[0] - 2 * w[1]) ** 2 + (w[1] - w[2]) ** 2


@pytest.mark.parametrize(
    ("fn", "dom"),
    [
        (lambda r: 4 * r * (1 - r), Interval),
        (lambda r: (r - F(1, 3)) ** 2, Interval),
        (lambda r: r / (1 + r), Interval),
        (lambda r: r * ROOT / 2, Interval),
        (lambda r, s: (r - s) ** 2, Interval**2),
        (lambda w: 27 * w[0] * w[1] * w[2], D(X)),
        (lambda w: spread(w) / 5, D(X)),
        (lambda w: sum(w[i] ** 4 for i in range(39)), D(Fin(40))),
        (lambda w: (1 - 2 * w[0]) ** 6, D(Fin(60))),
    ],
)
def test_ranges_are_proved(fn, dom):
    assert discard @ det(fn, dom, Interval) == discard
    assert discard @ Channel(lambda *x: coin(fn(*x)), dom, B) == discard


@pytest.mark.parametrize(
    ("fn", "dom"),
    [
        (lambda r: 3 * r, Interval),
        (lambda r: (r - F(1, 10)) * (r - F(1, 5)), Interval),
        (lambda r: (r - F(3, 17)) ** 2 - F(1, 10**12), Interval),
        (lambda r: r * ROOT, Interval),
        (lambda w: F(27001, 1000) * w[0] * w[1] * w[2], D(X)),
        (lambda w: spread(w) / 5 - F(1, 10**9), D(X)),
        (lambda w: 2 * w[7], D(Fin(60))),
    ],
)
def test_what_leaves_its_range_is_refused(fn, dom):
    with pytest.raises(SpaceError, match="from 0 to 1"):
        check(discard @ det(fn, dom, Interval), discard)
    for box in (
        Channel(lambda x: {0: fn(x), 1: 1 - fn(x)}, dom, B),
        det(lambda x: coin(fn(x)), dom, D(B)),
    ):
        with pytest.raises(WeightError, match="negative on part"):
            box @ uniform(dom)
    with pytest.raises(SpaceError):
        det(lambda x: SignedDist({0: fn(x), 1: 1 - fn(x)}), dom, D(B)) @ uniform(dom)


def test_ranges_hold_after_subs():
    scaled = det(lambda r: p * r, Interval, Interval)
    assert bn[1] @ scaled.subs(p="1/2") @ uniform(Interval) == Dist([0.75, 0.25], B)
    for make in (
        lambda: scaled.subs(p=3) @ uniform(Interval),
        lambda: (scaled @ uniform(Interval)).subs(p=3),
        lambda: bent(lambda r: p * r).subs(p=3) @ uniform(Interval),
        lambda: det(lambda r: coin(p * r[0]), D(B), D(B)).subs(p=3)(HALF),
        lambda: Dist({coin(p): 1}).subs(p=3),
        lambda: Dist({p: 1}, over=Interval).subs(p=3),
        lambda: Dist({p: 1}, over=Interval).subs(p=ROOT),
        lambda: (sam @ point(coin(p))).subs(p=3)(),
        lambda: (Channel(lambda i: Dir(urn(1 + i, 1)), B, D(B), G) @ coin(p)).subs(p=3),
        lambda: Measure("1|[3*r0]> where r ~ Dir(1, 1)"),
        lambda: bn[1](ROOT),
    ):
        with pytest.raises((SpaceError, WeightError)):
            make()


def test_subs_does_not_reach_the_input():
    scale = det(lambda r: coin(p * r[0]), D(B), D(B))
    assert (sam @ scale @ scale).subs(p, p / 2)(coin(1))[0] == p**2 / 4
    assert (sam @ scale).subs(p="1/2")(coin(p))[0] == p / 2
    assert bent(lambda r: p * r).subs({p: q, q: p})(p * q**2)[0] == p * q**3
    assert Predicate(lambda r: p * r, Interval).subs(p=2)(p) == 2 * p
    cancelling = bent(lambda r: r * (r + p) / (r + p)).subs(p=q - 1)
    assert check(cancelling, bent(lambda r: r)).assumptions[0].free_symbols >= {q}
    assert not any(a.has(p) for a in check(cancelling, bent(lambda r: r)).assumptions)


SPECIAL = {coin(F(1, 3))}


@dataclasses.dataclass(frozen=True)
class Wrapped:
    point: object


def survives(action):
    with contextlib.suppress(Exception):
        action()
        return True
    return False


@pytest.mark.parametrize(
    "test",
    [
        lambda w: w in SPECIAL,
        lambda w: (w, 0) in {(x, 0): 1 for x in SPECIAL},
        lambda w: coin(F(2, 11)) in {w: 1},
        lambda w: 3 * w[0] not in Interval,
        lambda w: SignedDist([2 * w[0], 1 - 2 * w[0]], B) not in D(B),
        lambda w: w in D(Fin([0])),
        lambda w: Predicate({0: w[0]}) == Predicate({0: "2/7"}),
        lambda w: Predicate(lambda x: w[0], B) == Predicate(lambda x: "2/7", B),
        lambda w: Polynomial(w[0], B) == F(2, 7),
        lambda w: Polynomial(w[0], B) in {Polynomial("2/7", B)},
        lambda w: (Polynomial("r0", B) * (w[0] - F(2, 7))).degree == 0,
        lambda w: U * w in {U * HALF},
        lambda w: not survives(lambda: coin(2 * w[0])),
        lambda w: not survives(lambda: bn[2](2 * w[0])),
        lambda w: survives(lambda: Dist({0: w[0], 1: F(2, 7)})),
        lambda w: survives(lambda: sam.on(Fin(SPECIAL))(w)),
        lambda w: survives(lambda: w[0].as_integer_ratio()),
        lambda w: not survives(lambda: 1 / (7 * w[0] - 2)),
        lambda w: not survives(lambda: w.update({0})),
        lambda w: isinstance(w[0], F) and w[0] > F(1, 2),
        lambda w: str(w[0]) == "5/13",
        lambda w: f"p={w[0]}" == "p=5/13",
        lambda w: str(w) == str(HALF),
        lambda w: w.table.items() == coin(F(3, 11)).table.items(),
    ],
)
def test_no_branch_gives_a_false_true(test):
    f = Channel(lambda w: D.unit(coin(F(1, 9)) if test(w) else w), D(B), D(B))
    with contextlib.suppress(UndecidableError):
        found = check(f, idn).counterexample
        assert found is not None and f(found.input) != idn(found.input)


def test_the_second_look_guards_every_use_of_a_generic_point():
    def sniffing(r):
        return F(1, 2) if isinstance(r, F) else r

    for use in (
        lambda: G.bind(uniform(Interval), lambda r: coin(sniffing(r))),
        lambda: uniform(Interval).validity(sniffing),
        lambda: check(bent(sniffing), bent(lambda r: r), almost_surely=uniform(Interval)),
        lambda: G.map(U, Wrapped),
    ):
        with pytest.raises(UndecidableError):
            use()

    def at_one(r):
        return -1 if str(r) == "1" else r

    assert is_nonnegative(bent(at_one, S)).counterexample.input == 1
    assert Predicate(at_one, Interval) != Predicate(lambda r: r, Interval)
    assert check(bent(at_one, S), bent(lambda r: r), almost_surely=uniform(Interval))
    with pytest.raises(UndecidableError, match="at 1 "):
        check(discard @ bent(at_one), discard)


def test_a_point_may_be_a_key():
    for fn in (lambda w: {w: 1}, lambda w: Dist({w: 1}), D.unit, lambda w: D.coerce({w: 1})):
        assert Channel(fn, D(B), D(B)) == idn
    assert Channel(lambda w: {(w, w): 1}, D(B), D(B) ** 2) == copy
    assert det(lambda w: Multiset({w: 2}), D(B), M[2](D(B))) == acc[2] @ copy


def test_predicates_that_list_points():
    zero, one_, spike = Predicate(lambda r: 0, Interval), Predicate(lambda r: 1, Interval), {0.1: 1}
    for other in (zero, one_):
        assert other != Predicate(spike) and Predicate(spike) != other
    assert Dist({F(1, 10): 1}, over=Interval).validity(spike) == 1
    assert uniform(Interval).validity(spike) == 0


@pytest.mark.parametrize("tenth", [0.1, np.float64(0.1), np.float32(0.1)])
def test_floats_are_exact_at_concrete_points(tenth):
    f, g = det(lambda r: tenth * r, Interval, Interval), det(lambda r: r / 10, Interval, Interval)
    points = [F(5, 7), F(1, 10**9 + 7)]
    assert check(f, g) and check(f, g, on=Fin(points))
    noisy = Channel(lambda w: {x: v * 0.8 + 0.1 for x, v in w.items()}, D(B).full, B)
    assert [noisy(coin(r))[0] for r in points] == [r * F(4, 5) + F(1, 10) for r in points]


@pytest.mark.parametrize(
    "fn", [lambda r: 0.1 * p * r, lambda r: r * p * 0.1, lambda r: sympy.S.Half * r * 0.2 * p]
)
def test_floats_beside_sympy_are_exact_too(fn):
    assert bent(fn) == bent(lambda r: p * r / 10)
    assert bent(fn)(F(1, 10**9 + 7))[0] == p / (10**10 + 70)
    assert uniform(Interval).validity(lambda r: sympy.Float(0.1) * r * "1/3") == F(1, 60)


def test_a_function_that_needs_floats_gets_them():
    weight = Predicate(lambda r: np.exp(-0.5 * r), Interval)(F(1, 2))
    assert type(weight) is F and math.isclose(weight, math.exp(-0.25))


def test_a_division_by_inputs_and_random_points_is_assumed():
    def ratio(r, s):
        return (r[0] * s[0] + r[1] * s[1]) / (r[0] * s[0] + r[1] * s[1])

    def verdict(colours):
        f = det(ratio, D(colours) * D(B), Interval) @ (idn * uf[D(B)])
        return check(f, point(1, over=Interval) @ discard)

    assert verdict(X).assumptions == (sum(sympy.symbols("r0 r1")),)
    assert verdict(B) and not verdict(B).assumptions


Pair = collections.namedtuple("Pair", "first second")


@pytest.mark.parametrize(
    ("wrap", "unwrap"),
    [
        (lambda r: (r,), lambda x: x[0]),
        (lambda r: ((0, r), "a"), lambda x: x[0][1]),
        (lambda r: Pair(r, 1), lambda x: x.first),
    ],
)
def test_bind_integrates_points_inside_labels(wrap, unwrap):
    assert G.bind(G.map(U, wrap), lambda x: sam(unwrap(x))) == HALF
    assert G.map(G.map(uniform(Interval), wrap), unwrap) == uniform(Interval)
    assert G.map(U, wrap) != G.map(Dir(urn(2, 1)), wrap)


def test_bind_integrates_points_among_labels():
    boxed = G.map(U, lambda r: (r,))
    assert eval(repr(boxed)) == boxed
    maybe = G.bind(U, lambda r: G.bind(r, lambda x: G.unit(r if x else None)))
    assert G.bind(maybe, lambda r: HALF if r is None else r) == coin(F(5, 12))


def test_counterexamples_on_listed_urns_paste_back():
    urns = Fin([Multiset("2|a>"), Multiset("2|b>")])
    found = check(shg[2] @ DD, shg[2], on=urns).counterexample
    urn = eval(repr(found.input))
    assert (shg[2] @ DD)(urn)[found.outcome] == found.lhs != found.rhs == shg[2](urn)[found.outcome]
    found = is_nonnegative(shg[3], on=urns).counterexample
    assert shg[3](found.input)[found.outcome] == found.lhs < 0


def test_what_is_too_large_to_run_is_listed_as_trusted():
    huge = (mn[1000] @ point(uniform(Fin(50)))) @ discard.on(B)
    verdict = check(discard @ huge, discard)
    assert verdict.assumptions == ("mn[1000] is a channel (it is too large to run)",)
    assert str(verdict).endswith(", assuming mn[1000] is a channel (it is too large to run)")
    leaky = Channel(lambda x: {x: "1/2"}, B, B)
    with pytest.raises(WeightError):
        check((discard * discard) @ pair(huge, leaky), discard)
    with pytest.raises(WeightError):
        check(pair(NOISY, discard @ leaky).dagger(HALF), NOISY.dagger(HALF))


def test_almost_sure_determinism():
    stuck = Channel.from_matrix([[1, 0], [0.5, 0.5]], B, B)
    assert is_deterministic(stuck, almost_surely=coin(1))
    assert is_deterministic(stuck, almost_surely=det(lambda x: 0, X, B))
    assert is_deterministic(stuck, almost_surely=NOISY).counterexample.input == 1
    assert is_deterministic(hg[1], almost_surely=Dist({urn(2, 0): 1}))


@pytest.mark.parametrize("terminal", [True, False])
def test_a_slow_check_shows_a_bar_on_a_terminal(terminal, monkeypatch):
    stream, clock = io.StringIO(), itertools.count()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    assert check(hg[1] @ DD, hg[1], on=M[9](B))
    assert ("/10" in stream.getvalue()) == terminal


def test_normalising_does_not_hide_negative_weights():
    def dips(r):
        return Dist(dict.fromkeys(B, (r - F(3, 10)) * (r - F(2, 5))), normalise=True)

    for run in (lambda f: f(F(7, 20)), lambda f: check(f, HALF @ discard)):
        with pytest.raises(WeightError, match="negative"):
            run(Channel(dips, Interval, B))


def test_a_generic_point_is_proved_full():
    def verdict(fn, dom=Interval):
        return check(discard @ det(fn, dom, D(B).full), discard)

    for fn in (lambda r: coin((1 + r) / 3), lambda r: coin((r - F(1, 2)) ** 2 + F(1, 10))):
        assert verdict(fn) and not verdict(fn).assumptions
    assert not verdict(lambda w: coin(w[0] * w[1]), D(B).full).assumptions
    assert verdict(lambda r: coin((r * r - F(1, 2)) ** 2)).assumptions
    for fn, dom in ((coin, Interval), (lambda w: w, D(B))):
        with pytest.raises(CatProbError, match="give weight to every colour"):
            verdict(fn, dom)


def test_roots_that_cancel():
    three, six = sympy.sqrt(3), sympy.sqrt(6)
    for fn in (lambda r: r * ROOT / 2 * ROOT, lambda r: r * ROOT * three * six / 6):
        assert check(det(fn, Interval, Interval), idn) and check(bent(fn), bent(lambda r: r))
    with pytest.raises(SpaceError):
        check(discard @ det(lambda r: r * ROOT * ROOT, Interval, Interval), discard)


@pytest.mark.parametrize(
    "fail", [lambda: Dist({0: 2}), lambda: Dist([1], over=B), lambda: NOISY(7), lambda: coin(2)]
)
def test_an_error_that_no_point_caused_may_be_caught(fail):
    def careful(w):
        with contextlib.suppress(ValueError):
            fail()
        try:
            fail()
        except ValueError:
            return w

    assert check(Channel(careful, D(B), B), sam)


def test_a_full_input_needs_no_faces():
    first = Channel(lambda w, v: w, D(X).full * D(Fin(30)), X)
    assert check(first, sam * discard).cases == 1
