import pickle

import numpy as np
import pytest
import sympy

from catprob import *
from catprob.gaussian import R, equate, linear, normal

unit = normal(0, 1)
a, b, t = sympy.symbols("a b t")


@pytest.mark.parametrize("seed", range(15))
def test_generated_programs_agree_with_numpy(seed):
    """The oracle writes each wire as a row over independent draws, and conditions at the end."""
    rng, conditions, results = np.random.default_rng(seed), [], []
    truth = np.append(rng.integers(-2, 3, 6), 1)

    @diagram
    def program():
        wires = [(unit(), np.eye(7, dtype=int)[0])]
        for i in range(1, 6):
            (x, p), (y, q) = (wires[k] for k in rng.integers(0, len(wires), 2))
            c, d, e = map(int, rng.integers(-2, 3, 3))
            row = c * p - q + d * np.eye(7, dtype=int)[i] + e * np.eye(7, dtype=int)[6]
            wires.append((c * x - y + d * unit() + e, row))
            if rng.random() < 0.6:
                gap = int((row - q) @ truth)
                equate(wires[-1][0], y + gap)
                conditions.append(row - q - gap * np.eye(7)[6])
        results.extend(row for _, row in wires[::2])
        return [wire for wire, _ in wires[::2]]

    H, out = np.array(conditions).reshape(-1, 7), np.array(results)
    inverse = np.linalg.pinv(H[:, :6], rcond=1e-10)
    posterior = program.normalised()()
    assert np.allclose(np.array(posterior.mean(), float), out @ np.append(-inverse @ H[:, 6], 1))
    covariance = out[:, :6] @ (np.eye(6) - inverse @ H[:, :6]) @ out[:, :6].T
    assert np.allclose(np.array(posterior.covariance(), float), covariance)


@diagram
def update(reading):
    x = unit()
    equate(x + unit(), reading)
    return x


def test_a_normalised_model_is_a_gaussian_channel():
    posterior = update.normalised()
    assert posterior.monad == unit.monad and posterior == linear([[1]], noise=1).dagger(unit)
    assert posterior @ normal(2, 4) == normal(1, "3/2")
    assert update(2).normalised() == posterior(2)
    assert (update @ normal(2, 2)).normalised() == normal("1/2", "3/4")  # the input is updated too
    assert pickle.loads(pickle.dumps(update))(2) == pickle.loads(pickle.dumps(update(2)))


def test_conditions_that_cannot_be_met():
    @diagram
    def twice(first, second):
        x = unit()
        equate(x, first)
        equate(x, second)
        return x

    assert twice.normalised()(2, 2) == normal(2, 0) and twice.normalised() @ copy == idn.on(R)
    assert not twice(1, 2).possible and twice(1, 2) == twice(3, 4) != twice(3, 3)
    for impossible in (
        lambda: twice.normalised()(1, 2),
        lambda: twice.normalised() @ normal([0, 0], 1),
        lambda: (discard @ twice).normalised()(1, 2),
        lambda: (twice(1, 2) * unit).normalised(),
    ):
        with pytest.raises(ZeroEvidenceError):
            impossible()


def test_equations_see_what_conditions_tell_about_the_input():
    def fixed_at(value):
        return diagram(lambda x: equate(x, value))

    assert equate @ swap == equate == equate @ linear([[2, 0], [0, 2]], offset=1)
    assert check(fixed_at(5), fixed_at(7)).counterexample.input in (5, 7)
    with pytest.raises(UndecidableError, match="not equal"):
        check(discard @ update, discard)  # they agree at each single input


def test_symbols_agree_with_numbers():
    def posterior(a, b, t):
        c = linear([[1, t], [a, 1], [1 + a, 1 + t]], offset=b, noise=[b, 0, 1])
        return c.dagger(normal([t, 0], [[a, 1], [1, 2]])), (t, 1, 2)

    (general, seen), (special, values) = posterior(a, b, t), posterior(3, 2, 5)
    assert general(*seen).subs(a=3, b=2, t=5) == special(*values)
    assert general.subs({a: 3, b: 2}).subs(t, 5) == special != general.subs(a=3, b=1, t=5)
    assert (
        eval(repr(general(*seen))) == general(*seen) == pickle.loads(pickle.dumps(general))(*seen)
    )


def test_a_verdict_lists_what_was_divided_by():
    back = linear([[a]]).dagger(unit)
    assert check(back @ linear([[a]]), idn).assumptions == (a,)
    state = (back @ linear([[a]]))(3)  # the symbol has cancelled
    assert check(state, normal(3, 0)).assumptions == (a,)
    assert check(linear([[1]], noise=b) @ normal(0, a), normal(0, a + b)).assumptions == ()
    with pytest.raises(DomainError, match="divided by"):
        state.subs(a=0)
    assert back.subs(a=0)(0) == unit


@pytest.mark.parametrize(
    "bad",
    [
        lambda: normal(0, a).subs(a=-1),
        lambda: linear([[1]], noise=a).subs(a=-1),
        lambda: normal([0, 0], [[1, a], [a, 1]]).subs(a=2),
        lambda: normal(0, -sympy.Symbol("p", positive=True)),
        lambda: normal([0, 0], [[1, a], [b, 1]]),
        lambda: normal([0, 0], [[1, sympy.sqrt(2)], [sympy.sqrt(2), 1]]),
    ],
)
def test_what_is_known_to_be_no_covariance_is_refused(bad):
    with pytest.raises(WeightError):
        bad()


def test_roots_are_exact():
    root = sympy.sqrt(2)
    on_a_line = normal([0, 0], [[1, root], [root, 2]])
    assert linear([[root]]) @ unit == normal(0, 2)
    assert on_a_line.disintegrate(0)(root) == normal(2, 0)


def test_subs_reaches_functions_constants_and_states():
    prior = Channel(lambda k: normal(k * a, b), Fin(2), R, unit.monad)
    model = diagram(lambda k: linear([[1, 1, 1]])(prior(k), a, normal(a, b)()))
    assert model.subs(a=2, b=3)(1) == normal(6, 6)
    scaled = Channel.deterministic(lambda x: a * x, R, R)
    shifted = Channel(lambda x: normal(x + a, 1), R, R, unit.monad)
    assert scaled.subs(a=2)(3) == normal(6, 0)
    assert (shifted @ scaled).subs(a=2)(a) == normal(2 * a + 2, 1)  # the input keeps its symbol
