"""Rows that need the caches, and the shortcuts that single boxes offer to the evaluator."""

import functools
import operator
from fractions import Fraction

from rows_basics import compositions, urn_of
from work import Row, Side


def small_checks(count):
    from catprob import DD, Fin, M, check, flrn
    from catprob.extend import any_size, any_space, box

    X, L = any_space("X"), any_size("L")
    double = box(lambda urn: 2 * urn, M[L](X), M[2 * L](X), None, "double")
    spaces = [M[2 + i % 2](Fin(2)) for i in range(count)]
    return Side(lambda: all(check(flrn @ double @ DD, flrn, on=space) for space in spaces))


def small_calls(balls):
    from catprob import DD, flrn, hg, pol, shg

    urns = [urn_of(counts) for counts in compositions(balls, 3)]
    channels = [hg[2], pol[2], shg[3], flrn @ DD]
    return Side(lambda: sum(len(list(c(urn).items())) for c in channels for urn in urns))


def single_weights(size):
    from catprob import Dir, arr, bn, dmn, flrn, hg, iid, mn, pol

    urn, draw, short = urn_of([size] * 3), urn_of([size // 3] * 3), urn_of([3] * 3)
    K, point, order = draw.size, flrn(urn), (0, 1, 2) * 3
    asked = [
        *((channel, urn, draw) for channel in (hg[K], pol[K], mn[K] @ Dir)),
        *((channel, point, draw) for channel in (mn[K], dmn[K])),
        (bn[10 * K], Fraction(1, 3), K),
        (arr[9], short, order),
        (iid[9], point, order),
    ]
    return Side(lambda: [channel.weight(given, outcome) for channel, given, outcome in asked])


def conditional_weight(count):
    from catprob import Channel, Fin, diagram, uniform

    noisy = Channel.from_matrix([["9/10", "1/10"], ["1/5", "4/5"]], Fin(2), Fin(2))

    @diagram
    def joint():
        cause = uniform(Fin(2))()
        return tuple(noisy(cause) for _ in range(count + 1))

    return Side(lambda: joint.disintegrate(0).weight(1, (0,) * count))


def pushed(size):
    from catprob import DA, DD, flrn, mn

    point = flrn(urn_of([1, 2, 3, 4]))
    return Side(lambda: dict((flrn @ DD @ DA @ mn[size])(point).items()))


def mostly_zeros(size):
    from catprob import Channel, Fin

    states, steps = size
    rows = [[0] * states for _ in range(states)]
    for i, row in enumerate(rows):
        row[i - 1] = row[(i + 1) % states] = Fraction(1, 2)
    step = Channel.from_matrix(rows, Fin(states), Fin(states))

    def work():
        state = step(0)
        for _ in range(steps):
            state = step @ state
        return state[1]

    return Side(work)


def observed(size):
    from catprob import Dist, diagram, hg, observe

    prior = Dist({urn_of([size + i, size, size - i]): Fraction(1, 10) for i in range(10)})
    seen = urn_of([size // 3] * 3)

    @diagram
    def model():
        urn = prior()
        observe({seen})(hg[seen.size](urn))
        return urn

    return Side(lambda: dict(model.normalised()().items()))


def laws_on_points(name):
    import attrs

    from catprob.catalog import STATEMENTS, verify

    (statement,) = (each for each in STATEMENTS if each.name == name)
    return Side(lambda: verify(attrs.evolve(statement, prove=False)).status)


def with_symbols(count):
    import sympy

    from catprob import Channel, Fin, idn

    rates = sympy.symbols(f"p:{2 * count}")
    matrices = [[[1 - p, p], [q, 1 - q]] for p, q in zip(rates[::2], rates[1::2], strict=True)]

    def work():
        steps = [Channel.from_matrix(rows, Fin(2), Fin(2)) for rows in matrices]
        chain = functools.reduce(operator.rshift, steps)
        return chain * chain == (chain * idn) @ (idn * chain)

    return Side(work)


def bases(size):
    from catprob import Fin, M, dual_basis_by_inversion, multinomial_basis

    urns = list(M[size](Fin(3)))
    return Side(
        lambda: [multinomial_basis(a).inner(dual_basis_by_inversion(b)) for a in urns for b in urns]
    )


def mapped(values):
    from catprob import Channel, Fin, uniform

    X = Fin(values)
    product = Channel.deterministic(lambda x, y: x * y % values, X * X, X)
    return Side(lambda: dict((product @ uniform(X * X)).items()))


def sequences(length):
    from catprob import Fin, M, flrn, iid, uniform

    urns = uniform(M[11](Fin(3)).full)
    return Side(lambda: (iid[length] @ flrn.sharp() @ urns)[(0,) * length])


def groups(_):
    from catprob import Channel, Equation, I, discard, idn, objects, pair, prove, swap

    X = objects("X")
    types = ("times", X * X), ("unit", I), ("inverse", X)
    times, unit, inverse = (Channel.abstract(n, dom, X, deterministic=True) for n, dom in types)
    laws = [
        Equation(times @ (times * idn), times @ (idn * times)),
        Equation(times @ (unit * idn), idn),
        Equation(times @ pair(inverse, idn), unit @ discard.on(X)),
        Equation(times, times @ swap),
    ]
    return Side(lambda: prove(inverse @ times, times @ (inverse * inverse), given=laws), bool)


def alone(name, title, ours, *sizes):
    """A row without a peer."""
    return Row(name, title, ours, None, "", None, sizes)


ROWS = [
    alone("small-checks", "`check` on three or four urns, with a user's box (checks)",
          small_checks, 100),
    alone("small-calls", "four generic channels at each urn on 3 colours (balls)", small_calls, 20),
    alone("single-weights", "`.weight` of eight kinds of draw (balls each)", single_weights, 150),
    alone("conditional-weight", "`.weight` of a conditional (outputs)", conditional_weight, 15),
    alone("pushed", "`flrn @ DD @ DA @ mn[K]` on 4 colours (K)", pushed, 25),
    alone("mostly-zeros", "`s = c @ s` for a matrix of mostly zeros (states, steps)",
          mostly_zeros, (400, 100)),
    alone("observed", "the posterior of ten urns, given a draw (balls each)", observed, 150),
    alone("on-points", "checking a statement of the catalog at generic points", laws_on_points,
          "dirichlet.update", "dagger.shg"),
    alone("symbols", "a law for a chain of matrices of symbols (matrices)", with_symbols, 3),
    alone("bases", "all inner products of the two bases on 3 colours (degree)", bases, 7),
    alone("mapped", "a function of two uniform inputs (values)", mapped, 200),
    alone("sequences", "`iid[K]` at the frequencies of 45 urns (K)", sequences, 7),
    alone("groups", "Proving a law of commutative groups by completion", groups, None),
]  # fmt: skip
