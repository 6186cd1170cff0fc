import pickle
import re
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

from catprob import *
from catprob.catalog import catalog_tests
from catprob.gaussian import STATEMENTS, R, linear, normal
from catprob.gaussian.joint import Joint

test_catalog = catalog_tests(STATEMENTS)


def close(state, mean, covariance):
    ours = np.array(state.covariance(), dtype=float)
    means = np.array(state.mean(), dtype=float).reshape(-1)
    return np.allclose(means, mean, atol=1e-7) and np.allclose(ours, covariance, atol=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_generated_models_agree_with_numpy(seed):
    """The factors have few columns, so many of the covariances are singular."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 4, 2)

    def draw(*shape):
        return rng.integers(-2, 3, shape)

    mean, root, noise_root = draw(n), draw(n, rng.integers(1, 4)), draw(m, rng.integers(0, 3))
    slope, offset, cov, noise = draw(m, n), draw(m), root @ root.T, noise_root @ noise_root.T
    prior, c = normal(mean, cov), linear(slope, offset, noise)
    predicted, spread = slope @ mean + offset, slope @ cov @ slope.T + noise
    assert close(c @ prior, predicted, spread)
    joint = np.block([[cov, cov @ slope.T], [slope @ cov, spread]])
    assert close(pair(idn, c) @ prior, [*mean, *predicted], joint)
    seen = predicted + spread @ draw(m)
    gain = cov @ slope.T @ np.linalg.pinv(spread, rcond=1e-10)
    posterior = mean + gain @ (seen - predicted), cov - gain @ slope @ cov
    assert close(c.dagger(prior)(*seen), *posterior)
    assert close((pair(c, idn) @ prior).disintegrate(range(m))(*seen), *posterior)
    assert check(c.dagger(prior).dagger(c @ prior), c, almost_surely=prior)


def test_a_check_covers_the_whole_space_and_gives_a_witness():
    f, g = linear([[1, 2, 3]], noise=1), linear([[1, 2, 4]], noise=1)
    assert "at every point" in str(check(f, f))
    found = check(f, g).counterexample
    assert f(*found.input) == found.lhs != found.rhs == g(*found.input)
    assert check(f, g, on=R * R * Fin([0])) and not check(f, g, on=R * R * Fin([0, 1]))
    assert is_deterministic(linear([[2]])) and not is_deterministic(f)


def test_python_functions_run_at_numbers_but_prove_nothing():
    square = Channel.deterministic(lambda x: x * x, R, R, "square")  # the identity at 0 and at 1
    assert (linear([[1]], noise=1) @ square)(3) == normal(9, 1)
    for undecided in (lambda: check(square, idn), lambda: square @ normal(0, 1)):
        with pytest.raises(UndecidableError, match="affine"):
            undecided()


def test_conditioning_outside_the_support():
    equal = (copy @ normal(0, 1) * normal(5, 1)).disintegrate(given=[0, 1])
    assert equal(2, 2) == normal(5, 1) == equal @ copy @ normal(7, 3)
    for outside in (
        lambda: equal(1, 2),
        lambda: equal @ normal([0, 0], 1),
        lambda: check(discard @ equal, discard),
    ):
        with pytest.raises(ZeroEvidenceError):
            outside()


def test_diagrams_parameters_and_marginals():
    step = linear([[1]], noise=1)

    @diagram
    def walk(start):
        first = step(start)
        return step(first), first, linear([[1, 1]])(normal(0, 2)(), 3)

    assert walk(10) == normal([10, 10, 3], [[2, 1, 0], [1, 1, 0], [0, 0, 2]])
    assert walk.marginals(10) == (normal(10, 2), normal(10, 1), normal(3, 2))
    assert walk.marginal(0, 1).disintegrate(0) == linear([["1/2", "1/2"]], noise="1/2")
    assert step.dagger(step) == linear([["1/2", "1/2"]], noise="1/2")
    assert step.iterate(5) == linear([[1]], noise=5)
    assert walk(0).marginal(1) ** 2 == normal([0, 0], 1)


def test_arithmetic_on_wires():
    s, sensor = sympy.Symbol("s"), linear([[1]], noise=1)

    @diagram
    def mixed(x, y):  # the inputs learn their space only from the last line
        u = sum([x, y, x]) - (3 - y) / 2 + np.float64(0.5) * -x
        return sensor(s * u + F(1, 3)), +y * np.int64(2) - s

    expected = linear([[3 * s / 2, 3 * s / 2], [0, 2]], [F(1, 3) - 3 * s / 2, -s], [1, 0])
    assert mixed == expected and mixed.subs(s=2) == expected.subs(s=2) != expected.subs(s=1)
    assert pickle.loads(pickle.dumps(mixed)) == expected and "<svg" in mixed.to_svg()


@pytest.mark.parametrize("labels", [Fin(2), Fin(["calm", "rough"])])
def test_a_finite_input_may_choose_the_prior(labels):
    priors = dict(zip(labels, [normal(0, 1), normal(4, 3)], strict=True))
    prior, sensor = Channel(priors.get, labels, R, normal(0, 1).monad), linear([[2]], noise=1)
    back = sensor.dagger(prior)
    for label in labels:
        assert back(3, label) == sensor.dagger(priors[label])(3)
        assert back @ (idn.on(R) * point(label, labels)) == sensor.dagger(priors[label])
    assert back @ pair(sensor @ prior, idn) == prior
    assert back != sensor.dagger(normal(0, 1)) @ (idn.on(R) * discard.on(labels))


def test_readings_are_taken_one_at_a_time(monkeypatch):
    carried, observe = [], Joint.observe

    def counted(joint, *args):
        carried.append(len(joint.mean))
        observe(joint, *args)

    monkeypatch.setattr(Joint, "observe", counted)
    step, sensor = linear([[1]], noise=1), linear([[1]], noise=2)

    @diagram
    def walk():
        positions = [normal(0, 1)()]
        for _ in range(60):
            positions.append(step(positions[-1]))
        return [*map(sensor, positions[1:]), positions[0]]

    seen = np.arange(60) % 7
    posterior = walk.disintegrate(given=range(60))(*seen)
    assert len(carried) == 60 and max(carried) <= 4
    times = np.arange(1, 61)
    gain = np.linalg.solve(1 + np.minimum.outer(times, times) + 2 * np.eye(60), np.ones(60))
    assert close(posterior, gain @ seen, 1 - gain.sum())


def test_regression_agrees_with_the_normal_equations():
    rng = np.random.default_rng(0)
    X, y, noise = rng.normal(size=(30, 3)).round(2), rng.normal(size=30), rng.integers(1, 4, 30)
    cov = np.linalg.inv(X.T / noise @ X + np.eye(3) / 10)
    back = linear(X, noise=noise).dagger(normal([0] * 3, 10))
    assert close(back(*y), cov @ (X.T / noise) @ y, cov)
    assert close(
        back @ normal(y, 1), cov @ (X.T / noise) @ y, cov + cov @ (X.T / noise**2) @ X @ cov
    )


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_covariances_as_numpy_computes_them(dtype):
    rng = np.random.default_rng(1)
    data, A = rng.normal(size=(6, 40)).astype(dtype), rng.normal(size=(6, 6)).astype(dtype)
    C = np.cov(data, dtype=dtype)
    for cov in (C, A @ C @ A.T, np.linalg.inv(C), np.corrcoef(data, dtype=dtype)):
        assert np.allclose(np.array(normal([0] * 6, cov).covariance(), float), cov, atol=1e-5)
    with pytest.raises(WeightError, match="row 0 and column 1"):
        normal([0, 0], np.array([[1, 0.3], [0.301, 1]], dtype))


def test_the_amount_that_an_error_names_mends_the_matrix():
    root = np.random.default_rng(2).normal(size=(12, 3))
    for cov in (root @ root.T, np.array([[1, 2], [2, 1]]), np.array([[0, 0.5], [0.5, 0]])):
        with pytest.raises(WeightError, match="wires 0, 1") as caught:
            normal([0] * len(cov), cov)
        amount = float(re.search(r"Add (\S+)", str(caught.value))[1])
        assert len(str(caught.value)) < 300 and amount < 1e-11 - 3 * np.linalg.eigvalsh(cov)[0]
        assert normal([0] * len(cov), cov + amount * np.eye(len(cov))).space == R ** len(cov)


def test_semidefiniteness_agrees_with_the_eigenvalues():
    rng, seen = np.random.default_rng(3), set()
    for _ in range(150):
        root, dent = rng.integers(-1, 2, (4, rng.integers(1, 5))), np.zeros((4, 4), int)
        dent[tuple(rng.integers(0, 4, 2))] = rng.integers(-1, 2)
        cov = root @ root.T + dent + dent.T
        seen.add(semidefinite := np.linalg.eigvalsh(cov)[0] > -1e-9)
        if semidefinite:
            assert normal([0] * 4, cov).covariance() == sympy.Matrix(cov)
        else:
            with pytest.raises(WeightError, match="semidefinite"):
                normal([0] * 4, cov)
    assert len(seen) == 2


def test_density_entropy_and_divergence_agree_with_numpy():
    m, C, D = np.array([1, -2]), np.array([[2, 1], [1, 3]]), np.array([[1, -1], [-1, 4]])
    p, q, det = normal(m, C), normal([0, 0], D), np.linalg.det
    density = np.exp(-m @ np.linalg.solve(C, m) / 2) / (2 * np.pi * np.sqrt(det(C)))
    assert np.isclose(float(p.density(0, 0)), density)
    assert p.density().subs({"x0": 0, "x1": 0}) == p.density((0, 0))
    assert np.isclose(float(p.entropy(2)), np.log2(det(2 * np.pi * np.e * C)) / 2)
    twice = np.trace(np.linalg.solve(D, C + np.outer(m, m))) - 2 + np.log(det(D) / det(C))
    assert np.isclose(float(p.kl_divergence(q)), twice / 2) and p.kl_divergence(p) == 0


def test_information_of_singular_states():
    p, q, plane = normal(1, 2), normal(0, 1), normal([0, 0], 1)
    assert (copy @ p).kl_divergence(copy @ q) == p.kl_divergence(q)
    assert (copy @ p).kl_divergence(plane) == plane.kl_divergence(copy @ p) == sympy.oo
    assert normal(0, 0).kl_divergence(normal(1, 0)) == sympy.oo == -(copy @ p).entropy()


def test_samples_have_the_moments_and_lie_in_the_support():
    state = pair(idn, linear([[1, 1]])) @ normal([1, -2], [[2, 1], [1, 3]])
    draws = np.array(state.sample(4000, seed=0))
    assert np.allclose(draws.mean(0), [1, -2, -1], atol=0.15)
    assert np.allclose(np.cov(draws.T), np.array(state.covariance(), float), atol=0.4)
    assert np.allclose(draws[:, 0] + draws[:, 1], draws[:, 2])
    assert state.sample(3, seed=1) == state.sample(3, seed=1) != state.sample(3, seed=2)


def test_plots_are_the_density_and_its_contours():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots(1, 2)
    xs, ys = normal(1, 4).plot(axes[0], label="prior").lines[0].get_data()
    assert np.allclose(ys, np.exp(-((np.array(xs) - 1) ** 2) / 8) / np.sqrt(8 * np.pi))
    cov = np.array([[2, 1], [1, 3]])
    for radius, line in zip((1, 2), normal([1, 0], cov).plot(axes[1]).lines, strict=False):
        gaps = line.get_xydata() - [1, 0]
        assert np.allclose((gaps @ np.linalg.inv(cov) * gaps).sum(1), radius**2)


def test_jeffrey_and_independence():
    step, start = linear([[1]], noise=1), normal(0, 1)
    assert jeffrey(start, step, normal(1, 1)) == normal("1/2", "3/4")
    fork = pair(idn, step, step)
    assert is_independent(fork @ start, 1, 2, given=0) and not is_independent(fork @ start, 1, 2)
    assert is_independent(fork, 1, 2) and not is_independent(fork @ step, 1, 2)
    collider = pair(idn, linear([[1, 1]])) @ (start * start)
    assert is_independent(collider, 0, 1) and not is_independent(collider, 0, 1, given=2)


def test_values_print_pickle_and_draw():
    state, c = normal([F(1, 3), 0.5], sympy.Matrix([[2, 1], [1, 2]])), linear([[1, 1]], name="sum")
    assert eval(repr(state)) == state == pickle.loads(pickle.dumps(state))
    assert hash(state) == hash(eval(repr(state))) and state.variance() == (2, 2)
    assert pickle.loads(pickle.dumps(c.dagger(state))) == c.dagger(state)
    assert f"{state.marginal(0):.2f}" == "normal(0.33, 2.00)"
    assert "sum" in c.dagger(state).to_svg(labels=True)


@pytest.mark.parametrize(
    ("error", "bad"),
    [
        (WeightError, lambda: normal(0, -1)),
        (WeightError, lambda: normal([0, 0], [[1, 2], [2, 1]])),
        (WeightError, lambda: normal([0, 0], [[0, 1], [1, 5]])),
        (WeightError, lambda: normal([0, 0], [[1, 1], [0, 1]])),
        (SpaceError, lambda: diagram(lambda x, y: x * y, dom=R * R)),
        (SpaceError, lambda: diagram(lambda x: 1 / x, dom=R)),
        (SpaceError, lambda: diagram(lambda x: x**2, dom=R)),
        (SpaceError, lambda: diagram(lambda x: x + "a", dom=R)),
        (SpaceError, lambda: diagram(lambda x, y: x + y)),
        (SpaceError, lambda: diagram(lambda x: x + 1, dom=Fin(2))),
        (DomainError, lambda: diagram(lambda x: x / 0, dom=R)),
        (DomainError, lambda: normal(0, 0).density(0)),
        (DomainError, lambda: normal(0, 1).sample(-1)),
        (WeightError, lambda: normal(sympy.Symbol("m"), 1).sample(1)),
        (SpaceError, lambda: normal([0, 0, 0], 1).plot()),
        (SpaceError, lambda: normal(0, 1).kl_divergence(normal([0, 0], 1))),
        (SpaceError, lambda: pearl(normal(0, 1), linear([[1]]), {0})),
        (SpaceError, lambda: normal([0, 0], [1, 2, 3])),
        (SpaceError, lambda: linear([1, 2])),
        (SpaceError, lambda: linear([[1, 2], [3]])),
        (SpaceError, lambda: linear([[1]], offset=[1, 2])),
        (SpaceError, lambda: linear([[1]])("a")),
        (SpaceError, lambda: linear([[1, 1]]) @ normal(0, 1)),
        (SpaceError, lambda: normal(0, 1) * uniform(Fin(2))),
    ],
)
def test_bad_input(error, bad):
    with pytest.raises(error):
        bad()


def test_a_long_iteration_agrees_with_its_steps():
    step = linear([[1, "1/2"], [-1, "1/3"]], [1, 2], [[2, 1], [1, 1]])
    assert step.iterate(300) == step.iterate(150) @ step.iterate(150)
    assert step.iterate(301) != step.iterate(150) @ step.iterate(150)
    with pytest.raises(TooLargeError, match="digits"):
        linear([["1/2"]]).iterate(10**12)(1)


def test_a_long_iteration_reads_a_function_anew():
    drift = [1]
    noise = Channel(lambda: normal(drift[0], 2), I, R, normal(0, 1).monad)
    walk = diagram(lambda x: x + noise(), dom=R).iterate(10**9)
    assert walk(3) == normal(10**9 + 3, 2 * 10**9)
    drift[0] = 0
    assert walk(3) == normal(3, 2 * 10**9)


def test_a_long_iteration_of_a_python_function_is_run_step_by_step():
    step = linear([[1]], 1) @ Channel.deterministic(abs, R, R)
    assert step.iterate(300)(-5) == normal(305, 0)


def test_a_density_takes_a_vector():
    state = normal([0, 0], [1, 2])
    assert state.density([1, 2]) == state.density(np.array([1, 2])) == state.density(1, 2)


def test_a_variance_that_no_real_value_mends_is_refused():
    with pytest.raises(WeightError, match="variance"):
        normal(0, -(sympy.Symbol("t") ** 2) - 1)
