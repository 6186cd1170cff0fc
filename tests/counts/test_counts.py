import pickle
import random
import statistics
from fractions import Fraction

import pytest
import sympy
from flint import arb, fmpq, fmpz

from catprob import *
from catprob.catalog import Bounds, verify
from catprob.counts import *
from catprob.counts.balls import enclosed, precision
from catprob.counts.forms import ONE, variable
from catprob.counts.sampling import Listed, Unlisted

a, b, p = sympy.symbols("a b p", positive=True)
q = sympy.Symbol("q")
B = Fin(2)
NOISY = Channel.from_matrix([["3/4", "1/4"], ["1/4", "3/4"]], B, B)
CALLS = Channel(lambda busy: poisson(1 + 4 * busy), B, Nat, monad=Counts)


@pytest.mark.parametrize("statement", STATEMENTS, ids=lambda statement: statement.name)
def test_catalog(statement):
    expected = "holds" if statement.holds else "refuted"
    assert verify(statement, Bounds(sizes=range(3))).status == expected


def test_weights_and_moments_are_exact():
    assert poisson(2)[3] == sympy.Rational(4, 3) * sympy.exp(-2)
    assert geometric("1/3")[2] == Fraction(4, 27)
    assert poisson(a)[2] == a**2 * sympy.exp(-a) / 2
    assert sympy.simplify(negative_binomial(a, p).variance() - a * (1 - p) / p**2) == 0
    assert (poisson(0)[0], geometric(1)[1], negative_binomial(0, p)[0]) == (1, 0, 1)
    assert 3 in poisson(1) and 3 not in thin("1/2")(2) and -1 not in poisson(1)
    z = sympy.Symbol("z")
    assert poisson(z).generating_function().free_symbols == {z, sympy.Symbol("z_")}


def test_the_population_model_in_three_ways():
    rounds = [(232.6, 45), (420.8, 98), (300.8, 73), (85.6, 38)]

    def model(observing):
        animals, surveys = poisson(51.4)(), []
        for rate, seen in rounds:
            animals = thin(0.2636)(animals) + poisson(rate)()
            surveys.append(thin(0.2)(animals))
            if observing:
                observe({seen})(surveys.pop())
        return *surveys, animals

    belief = poisson(51.4)
    for rate, seen in rounds:
        belief = thin(0.2).dagger(plus @ (thin(0.2636) @ belief * poisson(rate)))(seen)
    joint = diagram(lambda: model(False))
    assert float(belief.mean()) == 194.27522836978991
    assert belief == diagram(lambda: model(True)).normalised()()
    assert belief == joint.disintegrate(given=range(4))(45, 98, 73, 38)
    with pytest.raises(TooLargeError, match="Conditioning a diagram"):
        joint().disintegrate(given=range(4))(45, 98, 73, 38)


@pytest.mark.parametrize(
    ("lhs", "rhs", "first"),
    [
        (observe({30}) @ thin("1/2"), observe({31}) @ thin("1/2"), 30),
        (observe({12}) @ thin(p) @ plus, observe({12}) @ thin(p) @ (idn * discard), (11, 1)),
        (mixture([("1/2", thin("1/4")), ("1/2", thin("3/4"))]), thin("1/2"), 2),
        (  # The two mixing distributions share their first three moments.
            mixture([("1/8", thin(0)), ("3/4", thin("1/2")), ("1/8", thin(1))]),
            mixture([("1/2", thin("1/4")), ("1/2", thin("3/4"))]),
            4,
        ),
        (Channel(lambda n: poisson(n * n), Nat, Nat, monad=Counts), offspring(poisson(1)), 2),
    ],
)
def test_channels_that_differ_only_at_later_counts(lhs, rhs, first):
    assert check(lhs, rhs).counterexample.input == first


def test_states_that_differ_only_far_out_or_very_little():
    assert poisson(1) != poisson(1 + Fraction(1, 10**400))
    assert thin("1/2") @ poisson(a) != poisson(a)
    rare = mixture([(Fraction(1, 10**50), plus(10**9, 0)), (1 - Fraction(1, 10**50), poisson(1))])
    assert rare != poisson(1)
    assert poisson(1) != poisson(1) * poisson(1) and poisson(1) != Dist({"a": 1})
    assert thin("1/2")(1) == uniform(B) == thin("1/2")(1)


def test_forms_outside_the_decidable_class():
    once, twice = offspring(poisson(1)), offspring(poisson(2))
    assert twice @ once == offspring(twice @ poisson(1))
    assert twice @ once != once @ twice
    assert poisson(sympy.pi) != poisson(Fraction(355, 113))
    assert thin("1/2").dagger(negative_binomial(a, "1/2"))(0) == negative_binomial(a, "3/4")
    with pytest.raises(UndecidableError, match="rational functions"):
        poisson(sympy.sin(a) ** 2 + sympy.cos(a) ** 2) == poisson(1)


def test_a_python_function_of_a_count_runs_only_on_finitely_many():
    parity = Channel.deterministic(lambda n: n % 2, Nat, B, name="parity")
    assert parity @ thin("1/3")(2) == Dist({0: "5/9", 1: "4/9"})
    same = Channel(lambda n: poisson(n), Nat, Nat, monad=Counts)
    assert check(same, offspring(poisson(1)), on=Fin(12))
    for question in (lambda: parity @ poisson(1), lambda: same == offspring(poisson(1))):
        with pytest.raises(UndecidableError, match="plus, thin, split and offspring"):
            question()


def test_a_dagger_has_a_closed_form_only_if_it_is_confirmed():
    prior, seen = geometric("1/2"), thin("1/2")
    assert seen.dagger(prior) @ seen @ prior == prior
    assert seen.dagger(CALLS) == plus @ (idn * (seen @ CALLS))
    verdict = check(plus.dagger(poisson(q) * poisson(1)), split([q / (q + 1), 1 / (q + 1)]))
    assert verdict and verdict.assumptions == (q + 1,)
    # The first has no such form. The second has it, but is undefined from 6 on.
    for dagger in (plus.dagger(prior * prior), idn.on(Nat).dagger(seen(5))):
        with pytest.raises(UndecidableError):
            dagger @ poisson(1)
    with pytest.raises(UndecidableError):
        idn.on(Nat).dagger(seen(20)) == idn
    with pytest.raises(ZeroEvidenceError, match="at 6"):
        seen.dagger(seen(5))(6)


def test_finite_channels_compose_with_counts():
    joint = (NOISY * idn) @ pair(idn, CALLS) @ Dist({0: 1}, over=B)
    assert joint == NOISY(0) * poisson(1) and joint.marginal(0) == NOISY(0)
    assert NOISY @ thin("1/2")(1) == uniform(B)
    assert (plus @ (uniform(Fin(3)) * poisson(1))).mean() == 2
    with pytest.raises(SpaceError, match="without a bound"):
        NOISY @ thin("1/2") @ poisson(1)


def test_states_that_can_fail():
    partial = pair(idn, observe({1: 1, 2: "1/2"})) @ poisson(2)
    assert partial.mass() == 3 * sympy.exp(-2)
    assert partial.normalised() == Dist({1: "2/3", 2: "1/3"}) == poisson(2).update({1: 1, 2: "1/2"})
    with pytest.raises(DomainError, match="normalised"):
        partial.mean()


def test_subs_reaches_every_parameter():
    assert thin(p).dagger(poisson(a)).subs(p="1/5", a=10)(1).mean() == 9
    assert (offspring(geometric(p)) @ poisson(a)).subs({p: "1/2", a: b}).mean() == b
    assert Channel(lambda x: poisson(q + x), B, Nat, monad=Counts).subs(q=2)(1) == poisson(3)
    assert split([p, 1 - p]).subs(p="1/4") == split([0.25, 0.75])


@pytest.mark.parametrize(
    "bad",
    [
        lambda: poisson(-1),
        lambda: poisson(-a),
        lambda: poisson(3 - sympy.pi),
        lambda: poisson(float("nan")),
        lambda: geometric(0),
        lambda: negative_binomial(-1, "1/2"),
        lambda: thin(2),
        lambda: split([2, -1]),
        lambda: split(["1/2", "1/3"]),
        lambda: split({0: 1}),
        lambda: poisson(q).subs(q=-1),
        lambda: poisson(a).subs(a=-1),
        lambda: (thin(q) @ poisson(q)).subs(q=-1),  # the product of the two is in range
        lambda: thin(q).dagger(poisson(1))(1).subs(q=0),
        lambda: poisson(a).sample(1),
        lambda: from_generating_function("exp(z)"),
        lambda: from_generating_function("2 - z"),
        lambda: from_generating_function("1 / z"),
    ],
)
def test_parameters_out_of_range(bad):
    with pytest.raises(WeightError):
        bad()


@pytest.mark.parametrize(
    "bad",
    [
        lambda: poisson(1)[-1],
        lambda: thin("1/2")(0.5),
        lambda: list(poisson(1)),
        lambda: offspring(Dist({"a": 1})),
        lambda: (poisson(1) * Dist({"a": 1})).mean(),
        lambda: diagram(lambda m, n: m * n, dom=Nat * Nat),
    ],
)
def test_values_outside_nat(bad):
    with pytest.raises(SpaceError):
        bad()


@pytest.mark.parametrize(
    "huge",
    [
        lambda: poisson(1)[10**9],
        lambda: geometric("1/3")[10**8],
        lambda: thin("1/2")(10**9)[3],
        lambda: offspring({0: "1/2", 99: "1/2"}).iterate(40)(1)[0],
        lambda: thin("1/2").dagger(poisson(1))(10**9),
        lambda: (offspring(poisson(1)) @ poisson(1))[10**7],
    ],
)
def test_a_weight_too_large_to_write(huge):
    with pytest.raises(TooLargeError, match="limits"):
        huge()


@pytest.mark.parametrize(
    "state",
    [
        poisson(a),
        geometric("1/3"),
        negative_binomial(a + 1, q),
        thin(sympy.Symbol("z"))(2),
        poisson(Fraction(1, 7**6000)) * poisson(sympy.pi),
        pair(idn, CALLS, NOISY) @ uniform(B),
        thin("1/2").dagger(CALLS @ uniform(B))(2),
        pair(idn, observe({1, 2})) @ poisson(2),
    ],
    ids=lambda _: "",
)
def test_repr_and_pickle_open_again(state):
    for again in (eval(repr(state)), pickle.loads(pickle.dumps(state))):
        assert again == state and again.space == state.space and again.monad == state.monad
    assert str(state) and state.to_latex()


def test_stored_states_and_channels_keep_their_ranges():
    with pytest.raises(WeightError):
        eval(repr(thin(q)(2))).subs(q=2)
    assert pickle.loads(pickle.dumps(thin(p) @ plus)) == thin(p) @ plus


def test_a_plot_says_what_it_leaves_out():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    bars, heat = figure.subplots(2)
    geometric("1/2").plot(bars, up_to=2)
    assert [bar.get_height() for bar in bars.patches] == [0.5, 0.25, 0.125]
    assert "not shown: a weight of 0.1" in bars.get_xlabel()
    (pair(idn, CALLS) @ uniform(B)).plot(heat)
    assert heat.images[0].get_array().sum() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "wires", "complaint"),
    [
        ("1/2 + z**9 - z**10/2", 1, "count 10 has the weight -1/2"),
        ("1 + (z0 - 1) * (z1 - 1) / 4", 2, "has the weight -1/4"),
        ("(1 + (z0 - 1) * (z1 - 1) / 4) / (2 - z2)", 3, "count 0, 1 has the weight -1/4"),
        ("1 / (1 - 2*z)**2", 1, "between 0 and 1"),
        ("(1 + z**20 / (1 - 2*z)**2) / 2", 1, "between 0 and 1"),
        ("2 - z**9 / (2 - z)", 1, "above 7 has the weight -1"),
        ("z**(1/2)", 1, "no power series"),
    ],
)
def test_a_formula_that_is_no_generating_function_is_refused(text, wires, complaint):
    with pytest.raises(WeightError, match=complaint):
        from_generating_function(text, Nat**wires)


def test_a_generating_function_is_still_checked_when_it_is_used():
    coin = from_generating_function("q * z + 1 - q")
    assert coin.subs(q="1/3")[0] == Fraction(2, 3)
    with pytest.raises(WeightError, match="1 - q >= 0"):
        coin.subs(q=3)
    with pytest.raises(WeightError, match="count 10 has a negative weight"):
        from_generating_function("1 / (2 - z) + z**9 - z**10").sample(1)


@pytest.mark.parametrize(
    "state",
    [
        thin("1/3")(10**5),
        negative_binomial("6001/2", "1/2"),
        plus @ (thin("1/2")(3000) * poisson(1000)),
        offspring({0: "1/4", 1: "1/4", 2: "1/2"})(1500),
    ],
    ids=["binomial", "negative binomial", "sum", "quadratic"],
)
def test_large_counts_are_sampled(state):
    draws, variance = state.sample(400, seed=0), float(state.variance())
    assert abs(statistics.mean(draws) - state.mean()) < 4 * (variance / 400) ** 0.5
    assert 0.75 < statistics.variance(draws) / variance < 1.25


def test_the_balls_of_a_long_series_hold_the_exact_weights():
    state = plus @ (thin("1/4")(4000) * thin("1/8")(4000))
    [(_, form)] = state.branches
    balls = enclosed(form, 128, 1600)
    with precision(1000):
        for k in (0, 1500):
            ways = sum(
                fmpz.bin_uiui(4000, j) * fmpz.bin_uiui(4000, k - j) * 3 ** (k - j) * 7**j
                for j in range(k + 1)
            )
            assert balls[k].contains(arb(ways * fmpq(21, 32) ** 4000 / 21**k))
            assert balls[k].rad() < 1e-25


def test_a_sample_that_needs_too_many_weights_is_refused_at_once():
    with pytest.raises(TooLargeError, match="500,000,000 entries"):
        thin("1/2")(10**9).sample(1)


def test_finite_channels_are_compared_on_all_counts():
    assert check(observe({30}).on(Nat), observe({31}).on(Nat)).counterexample.input == 30
    assert check(observe({3}) @ plus, observe({3}) @ plus @ swap)
    with pytest.raises(UndecidableError, match="no known generating function"):
        check(Channel(lambda n: {min(n, 50): 1}, Nat, Nat), idn)


def test_far_cumulative_weights_agree_with_listed_ones():
    state = plus @ (negative_binomial(3, "1/40") * thin("1/3")(5))
    [(_, form)] = state.branches
    listed, unlisted = Listed(form), Unlisted((form / (ONE - variable(0))).rational())
    listed.reach(300, 64)
    assert all(listed.up_to(k).overlaps(unlisted.up_to(k)) for k in range(300))
    draws = [[c.draw(random.Random(seed)) for seed in range(30)] for c in (listed, unlisted)]
    assert draws[0] == draws[1]


def test_a_geometric_with_a_huge_mean_is_sampled():
    draws = geometric(Fraction(1, 10**9)).sample(60, seed=0)
    assert 0.6 < statistics.mean(draws) / 10**9 < 1.4


def test_long_binomials_are_added():
    both = plus @ (thin("1/2")(1200) * thin("1/3")(1500))
    assert (both.mean(), both.variance()) == (1100, Fraction(1900, 3))
    assert both[1] == (1200 + 750) * Fraction(1, 2) ** 1200 * Fraction(2, 3) ** 1500
    assert plus @ (thin("1/2")(20) * thin("1/2")(25)) == thin("1/2")(45) != thin("1/2")(46)


@pytest.mark.parametrize("make", [lambda: poisson(-(q**2) - 1), lambda: thin(q**2 + 2)])
def test_a_parameter_that_no_real_value_mends_is_refused(make):
    with pytest.raises(WeightError, match="cannot be"):
        make()


def test_a_wide_plot_is_one_outline_and_a_huge_one_is_refused():
    ax = geometric("1/1000").plot()
    assert not ax.patches and ax.dataLim.x1 > 8000 and ax.dataLim.y1 == pytest.approx(0.001)
    with pytest.raises(TooLargeError, match="up_to="):
        geometric("1/1000000").plot()
