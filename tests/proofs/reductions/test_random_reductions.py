"""`prove` against `check` on random claims with functions, iterations, mixtures and two colours.

Each claim is a pair of chains. The second is the first after some changes, of which most keep its
meaning and some only seem to. Run this file with a number to try so many seeds of each kind.
"""

import itertools
import random
import sys
from collections import Counter
from fractions import Fraction
from functools import reduce

import pytest

from catprob import *

K, L, N = sizes("K L N")
X = objects("X")
s, t = Channel.abstract("s", X, X), Channel.abstract("t", X, X)
d = Channel.abstract("d", X, X, deterministic=True)


def composite(chain):
    return reduce(lambda first, second: second @ first, chain)


def mixed(weight, one, other):
    return mixture([(Fraction(weight), one), (1 - Fraction(weight), other)])


def functions(rng):
    boxes = rng.choices(
        [pol[K + 1], DA, hg[1], shg[2], add_ones, DD @ DA, mn[2] @ Dir @ add_ones], k=2
    )
    lifts = [M.lift(d), M.lift(d), M.lift(d @ d), M.lift(s)]
    lift, chains = rng.choice(lifts), []
    for place in rng.sample(range(3), 2):
        chains.append([*boxes[:place], lift if rng.random() < 0.9 else lifts[2], *boxes[place:]])
    return *map(composite, chains), M[L + 1](X), []


def urn_steps(rng):
    step, closed, gain = rng.choice(
        [
            (DD, [hg[L], shg[L], pol[L]], -1),
            (DA, [add @ pair(idn, draw[N]) for draw in (pol, shg)], 1),
            (DD @ DA, [idn, hg[L + 1]], 0),
        ]
    )
    before = rng.choice([None, mn, pol])
    after = rng.choice([idn, idn, flrn @ add_ones, shg[1]])
    size = L + N if gain < 0 else L + 1
    sides = [after @ step.iterate(N), after @ rng.choice(closed)]
    given = rng.choice([[], [], [N >= 1], [N <= 1], [N != 1], [N <= L]])
    if before is None:
        return *sides, M[size](X), given
    return *(side @ before[size] for side in sides), D(X) if before is mn else M[2](X), given


def abstract_steps(rng):
    counts = [N, N, K, N + 1, K + N, 2 * N, K * N]
    pieces = [rng.choice([s, s, t, s @ t]).iterate(rng.choice(counts)) for _ in range(2)]
    other = rng.choice(
        [pieces[::-1], [pieces[0], s], [s.iterate(K).iterate(N)], [s.iterate(N), t.iterate(N)]]
    )
    given = [rng.choice([Equation(s @ t, t @ s), Equation(s @ s, s), Equation(s, t)])]
    return composite(pieces), composite(other), X, given + rng.choice([[], [N >= 1], [K <= N]])


def mixtures(rng):
    a, b, c = rng.choices([s, t, d, idn.on(X), s @ t], k=3)
    weight = rng.choice(["1/2", "1/3", -1])
    context = rng.choice(
        [
            lambda x: c @ x,
            lambda x: x @ c,
            lambda x: copy @ x,
            lambda x: pair(x, c),
            lambda x: pair(x, x),
            lambda x: x @ x,
        ]
    )
    parts = [context(a), context(b)][:: rng.choice([1, 1, -1])]
    return context(mixed(weight, a, b)), mixed(weight, *parts), X, []


def two_colours(rng):
    def chain():
        size = rng.choice([K, K + L, L])
        draws = [bshg[size, K], urn_to_count[K] @ pol[K] @ add_ones @ count_to_urn[size]]
        return rng.choice([bn[K], *(draw @ bn[size] for draw in draws)]) @ source

    source = rng.choice(
        [idn.on(Interval), uf[Interval], coin_to_bias @ Dir @ add_ones.on(M[N](Fin(2)))]
    )
    return chain(), chain(), None, []


def matrices(rng):
    """Values for s, t and d. Some are chosen to meet the hypotheses."""

    def matrix(*rows):
        return Channel.from_matrix([[x, 1 - x] for x in rows], Fin(2), Fin(2))

    x, y, z = (Fraction(rng.randint(1, 6), 7) for _ in range(3))
    one, constant = matrix(x, y), matrix(z, z)
    for pair_, table in zip(
        [(one, constant), (one, one @ one), (constant, one), (one, one)],
        [(1, 0), (0, 0), (1, 1), (0, 1)],
        strict=True,
    ):
        function = Channel.deterministic(table.__getitem__, Fin(2), Fin(2))
        yield {"s": pair_[0], "t": pair_[1], "d": function, "X": Fin(2)}


def holds(equation, values):
    names = frozenset().union(*(side.term.variables for side in equation.sides))
    return bool(equation.subs(**{n: v for n, v in values.items() if n in names}).check())


def outcome(kind, seed):
    """What `prove` says of a random claim, once `check` has agreed with it."""
    rng = random.Random(seed)
    lhs, rhs, on, given = kind(rng)
    equation = Equation(lhs, rhs) if on is None else Equation(lhs, rhs).on(on)
    hypotheses = [each for each in given if isinstance(each, Equation)]
    try:
        with limits(search=2000):
            verdict = equation.prove(given=given)
    except UndecidableError:
        return "undecided"
    if not verdict:
        assert not holds(equation, verdict.counterexample.instance), verdict
        return "refuted"
    names = [name for name in "KLN" if name in verdict.variables]
    models = list(matrices(rng))[: 4 if {"s", "t", "d"} & set(verdict.variables) else 1]
    for numbers, model in itertools.product(itertools.product(range(3), repeat=len(names)), models):
        values = dict(zip(names, numbers, strict=True)) | model
        if all(c.subs(**values) for c in verdict.conditions) and all(
            holds(h, values) for h in hypotheses
        ):
            assert holds(equation, values), (verdict, values)
    return "proved"


KINDS = [functions, urn_steps, abstract_steps, mixtures, two_colours]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_prove_and_check_agree(kind):
    outcomes = Counter(outcome(kind, seed) for seed in range(5))
    assert outcomes["proved"] and outcomes["refuted"]


if __name__ == "__main__":
    for each in KINDS:
        print(each.__name__, Counter(outcome(each, seed) for seed in range(int(sys.argv[1]))))
