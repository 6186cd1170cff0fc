"""Rows on the theories that are built on public names: Gaussians and partitions."""

import math
import random
from collections import Counter
from fractions import Fraction

from work import Row, Side


def fractions(matrix):
    return [Fraction(int(x.p), int(x.q)) for x in matrix.entries()]


def moments(state):
    covariance = [Fraction(int(x.p), int(x.q)) for x in state.covariance()]
    return list(state.space.unpack(state.mean())), covariance


# The first position of a tracker, given all its readings


def readings(count):
    rng = random.Random(count)
    return [i + rng.randint(-3, 3) for i in range(count)]


def tracker(count):
    from catprob import diagram
    from catprob.gaussian import linear, normal

    seen = readings(count)

    def work():
        motion = linear([[1, 1], [0, 1]], noise=[1, "1/10"])
        sensor = linear([[1, 0]], noise=4)

        @diagram
        def track():
            first = now = normal([0, 0], 100)()
            results = []
            for _ in seen:
                now = motion(*now)
                results.append(sensor(*now))
            return [*results, first[0]]

        return track.disintegrate(given=range(count))(*seen)

    return Side(work, moments)


def tracker_by_kalman_filter(count):
    """The state is the position, the velocity, and a copy of the first position."""
    from flint import fmpq, fmpq_mat

    seen = readings(count)

    def work():
        motion, sensor = fmpq_mat([[1, 1, 0], [0, 1, 0], [0, 0, 1]]), fmpq_mat([[1, 0, 0]])
        noise = fmpq_mat([[1, 0, 0], [0, fmpq(1, 10), 0], [0, 0, 0]])
        mean, cov = fmpq_mat(3, 1), fmpq_mat([[100, 0, 100], [0, 100, 0], [100, 0, 100]])
        for y in seen:
            mean, cov = motion * mean, motion * cov * motion.transpose() + noise
            gain = cov * sensor.transpose() / (cov[0, 0] + 4)
            mean, cov = mean + gain * (y - mean[0, 0]), cov - gain * sensor * cov
        return mean, cov

    return Side(work, lambda result: tuple(fractions(part)[-1:] for part in result))


# Bayesian regression


def data(size):
    rows, weights = size
    rng = random.Random(rows)
    design = [[rng.randint(-9, 9) for _ in range(weights)] for _ in range(rows)]
    return design, [sum(row) + rng.randint(-3, 3) for row in design]


def regression(size):
    from catprob.gaussian import linear, normal

    design, seen = data(size)
    return Side(lambda: linear(design, noise=4).dagger(normal([0] * size[1], 10))(*seen), moments)


def regression_by_normal_equations(size):
    from flint import fmpq, fmpq_mat

    design, seen = data(size)

    def work():
        X, y = fmpq_mat(design), fmpq_mat(len(seen), 1, seen)
        precision = X.transpose() * X / 4
        for i in range(size[1]):
            precision[i, i] += fmpq(1, 10)
        cov = precision.inv()
        return cov * (X.transpose() * y) / 4, cov

    return Side(work, lambda result: tuple(map(fractions, result)))


# Removing a ball from a random partition


def ewens_cone(balls):
    from catprob.partitions import PDD, ewens

    def by_blocks(state):
        return {tuple(sorted(Counter(x).elements(), reverse=True)): p for x, p in state.items()}

    return Side(lambda: PDD @ ewens(balls, 2), by_blocks)


def partitions(balls, largest):
    if not balls:
        yield ()
    for size in range(min(balls, largest), 0, -1):
        yield from ((size, *rest) for rest in partitions(balls - size, size))


def ewens_cone_by_loop(balls):
    def work():
        scale, result = Fraction(math.factorial(balls), math.factorial(balls + 1)), {}
        for blocks in partitions(balls, balls):
            counts = Counter(blocks).items()
            p = scale * 2 ** len(blocks) / math.prod(s**n * math.factorial(n) for s, n in counts)
            for size, n in counts:
                last = blocks.index(size) + n - 1
                smaller = (*blocks[:last], *[size - 1] * (size > 1), *blocks[last + 1 :])
                result[smaller] = result.get(smaller, 0) + p * Fraction(size * n, balls)
        return result

    return Side(work)


ROWS = [
    Row(
        "tracker",
        "The first position of a 2-state tracker given its readings, by `disintegrate`",
        tracker,
        tracker_by_kalman_filter,
        "a Kalman filter in `fmpq_mat`",
        1 / 30,
        (60, 600),
    ),
    Row(
        "regression",
        "Regression by `dagger`: rows and weights",
        regression,
        regression_by_normal_equations,
        "the normal equations in `fmpq_mat`",
        1 / 50,
        ((120, 6), (1200, 6)),
    ),
    Row(
        "ewens",
        "`PDD @ ewens(K, 2)`",
        ewens_cone,
        ewens_cone_by_loop,
        "the formula, and a loop on tuples",
        1 / 8,
        (32, 36),
    ),
]
