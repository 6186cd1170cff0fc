"""Laws of Gaussians. `python -m catprob --catalog catprob.gaussian` checks them.

Each equation is proved on all of `R ** n`, for the matrices that are written here.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

from catprob import Channel, Equation, copy, diagram, discard, idn, pair, swap
from catprob.catalog import Statement
from catprob.gaussian.conditions import equate
from catprob.gaussian.constructors import linear, normal
from catprob.gaussian.gauss import R

F = linear([[1, 2], [0, -1]], offset=[1, 0], noise=[[2, 1], [1, 3]], name="f")
G = linear([[3, "1/2"]], offset=-1, noise=4, name="g")
SINGULAR = linear([[1, 1], [2, 2]], noise=[[1, 2], [2, 4]], name="h")
ON_A_LINE = normal([1, 2], [[1, -2], [-2, 4]])

STEP, SENSOR = linear([[1]], noise=1, name="step"), linear([[1]], noise=2, name="sensor")


def _comonoid() -> Iterator[Equation]:
    yield Equation((copy * idn) @ copy, (idn * copy) @ copy).on(R)
    yield Equation((discard * idn) @ copy, idn).on(R)
    yield Equation(swap @ copy, copy).on(R)


def _bayes() -> Iterator[Equation]:
    for c in (F, G, SINGULAR):
        for prior in (normal([0, 1], [1, 2]), ON_A_LINE):
            yield Equation(pair(idn, c) @ prior, pair(c.dagger(prior), idn) @ c @ prior)


def _tracked(readings: int) -> Channel:
    """A random walk from a standard normal start: its readings, and then its last position."""

    def walk() -> list[Any]:
        position, seen = normal(0, 1)(), []
        for _ in range(readings):
            position = STEP(position)
            seen.append(SENSOR(position))
        return [*seen, position]

    return diagram(walk)


def _kalman(K: int) -> Equation:
    """The filter's recursion on weights of the readings, against conditioning on all at once."""
    weights: list[Fraction] = []
    variance = Fraction(1)
    for _ in range(K):
        gain = (variance + 1) / (variance + 1 + 2)
        weights, variance = [*(w * (1 - gain) for w in weights), gain], (1 - gain) * (variance + 1)
    return Equation(_tracked(K).disintegrate(given=range(K)), linear([weights], noise=variance))


def _equal_normals() -> Equation:
    joint = pair(linear([[1, -1]]), idn) @ (normal(0, 1) * normal(0, 1))
    return Equation(joint.disintegrate(given=0)(0), copy @ normal(0, "1/2"))


def _conjugate() -> Equation:
    m, (a, b) = sympy.Symbol("m"), sympy.symbols("a b", positive=True)
    posterior = linear([[a / (a + b)]], offset=b * m / (a + b), noise=a * b / (a + b))
    return Equation(linear([[1]], noise=b).dagger(normal(m, a)), posterior)


def _substitution() -> Equation:
    keep_first, keep_second = (pair(equate, linear([row])) for row in ([1, 0], [0, 1]))
    return Equation(SENSOR @ keep_first, SENSOR @ keep_second)


STATEMENTS = (
    Statement("gauss.comonoid", "Markov laws", "copy and discard form a comonoid", _comonoid),
    Statement(
        "gauss.discard",
        "Markov laws",
        "discard @ f = discard",
        lambda: Equation(discard @ F, discard.on(R * R)),
    ),
    Statement(
        "gauss.interchange",
        "Markov laws",
        "(g * idn) @ (idn * f) = (idn * f) @ (g * idn)",
        lambda: Equation(
            (G * idn.on(R * R)) @ (idn.on(R * R) * F), (idn.on(R) * F) @ (G * idn.on(R * R)), G * F
        ),
    ),
    Statement(
        "gauss.swap",
        "Markov laws",
        "swap @ (g * sensor) = (sensor * g) @ swap",
        lambda: Equation(
            swap @ (G * SENSOR), (SENSOR * G) @ diagram(lambda x, y, z: (z, x, y), dom=R**3)
        ),
    ),
    Statement(
        "gauss.not-copying",
        "Markov laws",
        "copy @ sensor = pair(sensor, sensor)",
        lambda: Equation(copy @ SENSOR, pair(SENSOR, SENSOR)),
        holds=False,
    ),
    Statement(
        "gauss.bayes",
        "conditioning",
        "pair(idn, c) @ p = pair(c.dagger(p), idn) @ c @ p, singular ones too",
        _bayes,
    ),
    Statement(
        "gauss.kalman",
        "conditioning",
        "K steps of a Kalman filter give the posterior",
        _kalman,
        no_proof="the number of readings depends on K, so each K is checked by itself",
    ),
    Statement(
        "gauss.equal-normals",
        "conditioning",
        "two standard normals, given that they are equal, have variance 1/2",
        _equal_normals,
    ),
    Statement(
        "gauss.conjugate",
        "conditioning",
        "the posterior of normal(m, a) after one reading with noise b, for all m, a and b",
        _conjugate,
    ),
    Statement(
        "gauss.substitution",
        "exact conditions",
        "after equate(x, y), either of x and y may stand for the other",
        _substitution,
    ),
    Statement(
        "gauss.tautology",
        "exact conditions",
        "equate @ copy = discard",
        lambda: Equation(equate @ copy, discard),
    ),
    Statement(
        "gauss.not-discarding",
        "exact conditions",
        "equate = discard",
        lambda: Equation(equate, discard.on(R * R)),
        holds=False,
    ),
)
