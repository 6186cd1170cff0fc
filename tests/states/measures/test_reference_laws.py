"""Terms with different Dirichlet laws on one set, and sets that cross."""

from fractions import Fraction as F

import pytest
import sympy
from helpers import B, X, urn

from catprob import *

J, U = dirichlet(["1/2", "1/2"]), uniform(D(B))
det = Channel.deterministic
p, q = sympy.symbols("p q")


def coin(bias):
    return Dist({0: bias, 1: 1 - bias})


def either(first, second, monad=G):
    return Channel(lambda i: (first, second)[i], B, first.space, monad=monad)


def mixed(first, second, share):
    return either(first, second) @ SignedDist({0: share, 1: 1 - share})


@pytest.mark.parametrize(
    ("first", "second", "seen", "posterior"),
    [
        (J * U, U * J, (coin(F(1, 2)), coin(F(1, 10))), F(3, 8)),
        (dirichlet(["1/2", 1]), dirichlet([1, "1/2"]), (coin(F(1, 10)),), F(3, 4)),
        (J, U, (coin(F(1, 2)),), 2 / (2 + sympy.pi)),
        (J * dirichlet([2, 1]), J * U, (coin(0), coin(F(1, 4))), F(1, 3)),
    ],
)
def test_a_dagger_weighs_by_the_densities(first, second, seen, posterior):
    assert sympy.simplify(either(first, second).dagger(uniform(B))(*seen)[0] - posterior) == 0


def test_a_generic_observation_needs_the_laws_to_cancel():
    shared = either(J, dirichlet(["3/2", "1/2"])).dagger(uniform(B))
    assert shared == Channel(lambda r: Dist([1, 2 * r[0]], B, normalise=True), D(B), B)
    with pytest.raises(UndecidableError, match="fractional"):
        check(either(J * U, U * J).dagger(uniform(B)), uf[B] @ discard)


def test_one_law_that_cancels_is_no_obstacle_to_a_dagger():
    prior = SignedDist({0: 1, 1: -1, 2: 1})
    posterior = Channel(lambda i: (J, J, U)[i], X, D(B), G).dagger(prior)(coin(F(1, 2)))
    assert (posterior[0], posterior[2]) == (2 / sympy.pi, 1)


def test_distances_across_laws():
    for distance in (
        lambda: dirichlet(["1001/1000", 1]).total_variation(U),
        lambda: J.total_variation(U),
        mixed(J, U, 2).negativity,
    ):
        with pytest.raises(UndecidableError, match="fractional parts"):
            distance()
    assert mixed(J, U, F(1, 2)).negativity() == 0
    assert mixed(J, U, F(1, 2)).total_variation(Dist({coin(0): 1})) == 1
    assert (copy @ J).total_variation(U * U) == 1


def test_signs_across_laws():
    assert is_nonnegative(mixed(J, U, F(1, 2)))
    with pytest.raises(UndecidableError):  # 2 J - U is at least 4/pi - 1
        is_nonnegative(mixed(J, U, 2))
    for state in (mixed(J, U, 3), mixed(U, J, F(11, 10))):
        found = is_nonnegative(state).counterexample
        assert state.density(found.outcome) == found.lhs < 0


def test_a_witness_of_negativity_avoids_atoms_and_crossings():
    atom = Channel(lambda i: {coin(F(1, 2)): 1} if i else U, B, D(B), G)
    for state in (atom @ SignedDist({0: -1, 1: 2}), CROSS @ SignedDist({0: -1, 1: 2})):
        found = is_nonnegative(state).counterexample
        assert state.density(found.outcome) == found.lhs < 0
    assert is_nonnegative(SignedDist([sympy.sqrt(2), 1 - sympy.sqrt(2)], B)).counterexample.lhs < 0


CROSS = det(lambda i, r: (r, 1 - r if i else r), B * Interval, Interval**2) @ (idn * uf[Interval])


def test_crossing_lines():
    which, first = CROSS.dagger(uniform(B)) @ copy, point(0, over=B) @ discard
    assert (which(F(1, 3))[0], which(F(1, 2))[0]) == (1, F(1, 2))
    with pytest.raises(UndecidableError, match="cross"):
        check(which, first)
    assert check(which, first, almost_surely=uniform(Interval))
    assert check(which @ point(p, over=Interval), point(0, over=B)).assumptions == (2 * p - 1,)


def test_parallel_lines_do_not_cross():
    lines = det(lambda i, r: (r, r / 2 + F(i, 4)), B * Interval, Interval**2)
    which = (lines @ (idn * uf[Interval])).dagger(uniform(B))
    assert which @ lines == idn * discard.on(Interval)


def test_equal_numbers_in_two_forms():
    a, b = sympy.log(4) / 2, sympy.log(2)
    assert check(point(a, over=Interval), point(b, over=Interval))
    assert not check(point(a, over=Interval), point(sympy.log(3) / 2, over=Interval))
    assert Dist({a: 1}, over=Interval)[b] == 1
    assert Dist({coin(a): 1}).kl_divergence(Dist({coin(b): 1})) == 0
    assert Dist({coin(a): 1}).total_variation(Dist({coin(b): 1})) == 0
    assert Dist({a: 1}, over=Interval).validity(Predicate({b: 1}, over=Interval)) == 1


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (sympy.log(4) / 2, sympy.log(2)),
        (sympy.log(4) / sympy.log(2) / 4, F(1, 2)),
        (sympy.exp(-p - q), sympy.exp(-p) * sympy.exp(-q)),
        (sympy.sqrt(3 + 2 * sympy.sqrt(2)) - sympy.sqrt(2), 1),
    ],
)
def test_equal_states_hash_alike(a, b):
    def forms(x):
        return coin(x), Dist({x: 1}, over=Interval), Dist({coin(x): 1}), Polynomial(x, B)

    for first, second in zip(forms(a), forms(b), strict=True):
        assert first == second and hash(first) == hash(second)


def test_probabilities_on_the_interval():
    flat = uniform(Interval)
    assert flat.probability(0, "1/2") == flat.probability(low="1/2") == F(1, 2)
    beta = Dir(urn(2, 3))
    assert flat.entropy() == 0 and (coin_to_bias @ beta).entropy() == beta.entropy()
    assert (coin_to_bias @ beta).probability("1/5", "1/3") == beta.probability(0, "1/5", "1/3")
    shrunk = det(lambda r: (3 - 2 * r) / 4, Interval, Interval) @ coin_to_bias @ beta
    assert shrunk.probability(0, "1/3") == beta.probability(0, "5/6", 1)
    with pytest.raises(SpaceError, match=r"probability\(low, high\)"):
        flat.probability([0], 0, "1/2")


def test_two_points_in_one_message_have_two_names():
    with pytest.raises(UndecidableError, match=r"r0.*s0"):
        product = det(lambda r, s: r * s, Interval**2, Interval)
        (product @ uniform(Interval**2)).density(F(1, 2))
    with pytest.raises(WeightError, match=r"f\(.*r0.*s0.*\).*r0.*s0"):
        Channel(lambda r, s: {0: r[0] * s[0]}, D(B) ** 2, B) @ (U * U)
