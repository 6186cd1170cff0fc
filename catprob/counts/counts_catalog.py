"""Laws of counts. `python -m catprob --catalog catprob.counts` checks them.

Rates and chances are symbols, so each equation is proved for all of them, and on all of `Nat`.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from catprob import Channel, Equation, Fin, copy, diagram, discard, idn, pair, point, swap
from catprob.catalog import Statement
from catprob.counts.constructors import (
    geometric,
    negative_binomial,
    offspring,
    plus,
    poisson,
    split,
    thin,
)
from catprob.counts.loops import steps_until
from catprob.counts.naturals import Nat

a, b, p, q, r, s = sympy.symbols("a b p q r s", positive=True)


def _shares(K: int) -> list[sympy.Expr]:
    """Any chances for K + 1 wires."""
    free = sympy.symbols(f"p:{K}", positive=True, seq=True) if K else ()
    return [*free, 1 - sum(free)]


def _poisson_draws(K: int) -> Equation:
    shares = _shares(K)
    independent = diagram(lambda: [poisson(a * share)() for share in shares])
    return Equation(split(shares) @ Channel.from_state(poisson(a)), independent)


def _sufficient() -> Iterator[Equation]:
    """The rates are `a * p` and `a * (1 - p)`. Given the sum, nothing depends on a."""
    counts, deal = poisson(a * p) * poisson(a * (1 - p)), split([p, 1 - p])
    yield Equation(plus.dagger(counts), deal)
    yield Equation(pair(plus, idn.on(Nat * Nat)) @ counts, pair(idn, deal) @ plus @ counts)


def _trials(K: int) -> Equation:
    """The loop counts successes, and takes a step for each trial, whether it fails or not."""
    X = Fin(K + 1)
    trial = Channel(lambda wins: {wins: 1 - p, wins + 1: p}, X, X, name="trial")
    failures = negative_binomial(K, p)
    return Equation(steps_until(trial, {K})(0).marginal(1), diagram(lambda: failures() + K))


def _monoid() -> Iterator[Equation]:
    yield Equation(plus @ (plus * idn), plus @ (idn * plus))
    yield Equation(plus @ swap, plus)
    yield Equation(plus @ (idn * point(0)), idn.on(Nat))


STATEMENTS = (
    Statement("counts.monoid", "sums", "plus is a commutative monoid", _monoid),
    Statement(
        "counts.poisson-sum",
        "sums",
        "plus @ (poisson(a) * poisson(b)) = poisson(a + b)",
        lambda: Equation(plus @ (poisson(a) * poisson(b)), poisson(a + b)),
    ),
    Statement(
        "counts.negative-binomial-sum",
        "sums",
        "negative binomials with one chance add their numbers of successes",
        lambda: Equation(
            plus @ (negative_binomial(r, p) * negative_binomial(s, p)), negative_binomial(r + s, p)
        ),
    ),
    Statement(
        "counts.not-doubling",
        "sums",
        "plus @ copy @ poisson(a) = poisson(2 * a)",
        lambda: Equation(plus @ copy @ poisson(a), poisson(2 * a)),
        holds=False,
    ),
    Statement(
        "counts.poisson-thinned",
        "thinning",
        "thin(p) @ poisson(a) = poisson(a * p)",
        lambda: Equation(thin(p) @ poisson(a), poisson(a * p)),
    ),
    Statement(
        "counts.thin-twice",
        "thinning",
        "thin(p) @ thin(q) = thin(p * q)",
        lambda: Equation(thin(p) @ thin(q), thin(p * q)),
    ),
    Statement(
        "counts.thin-sum",
        "thinning",
        "thin(p) @ plus = plus @ (thin(p) * thin(p))",
        lambda: Equation(thin(p) @ plus, plus @ (thin(p) * thin(p))),
    ),
    Statement(
        "counts.thin-offspring",
        "thinning",
        "thin(p) @ offspring(poisson(a)) = offspring(poisson(a * p))",
        lambda: Equation(thin(p) @ offspring(poisson(a)), offspring(poisson(a * p))),
    ),
    Statement(
        "counts.not-commuting",
        "thinning",
        "thin(p) @ offspring(poisson(a)) = offspring(poisson(a)) @ thin(p)",
        lambda: Equation(thin(p) @ offspring(poisson(a)), offspring(poisson(a)) @ thin(p)),
        holds=False,
    ),
    Statement(
        "counts.not-copying",
        "thinning",
        "copy @ thin(p) = pair(thin(p), thin(p))",
        lambda: Equation(copy @ thin(p), pair(thin(p), thin(p))),
        holds=False,
    ),
    Statement(
        "counts.split",
        "draws",
        "the parts of a split add up to the whole, and each is a thinning",
        lambda: [
            Equation(plus @ split([p, 1 - p]), idn),
            Equation((idn * discard) @ split([p, 1 - p]), thin(p)),
        ],
    ),
    Statement(
        "counts.poisson-draws",
        "draws",
        "a Poisson number of draws from K + 1 colours gives independent Poisson counts",
        _poisson_draws,
        no_proof="the number of wires depends on K, so each K is decided by itself",
    ),
    Statement(
        "counts.not-geometric-draws",
        "draws",
        "a geometric number of draws gives independent counts",
        lambda: Equation(
            split([q, 1 - q]) @ geometric(p),
            (thin(q) @ geometric(p)) * (thin(1 - q) @ geometric(p)),
        ),
        holds=False,
    ),
    Statement(
        "counts.sufficient",
        "conditioning",
        "the sum of Poisson counts is sufficient for their total rate",
        _sufficient,
    ),
    Statement(
        "counts.unseen",
        "conditioning",
        "thin(p).dagger(poisson(a)) adds poisson(a * (1 - p)) to what was seen",
        lambda: Equation(thin(p).dagger(poisson(a)), plus @ (idn * poisson(a * (1 - p)))),
    ),
    Statement(
        "counts.not-geometric-split",
        "conditioning",
        "two geometric counts, given their sum, are a split of it",
        lambda: Equation(plus.dagger(geometric(p) * geometric(p)), split(["1/2", "1/2"])),
        holds=False,
    ),
    Statement(
        "counts.trials",
        "loops",
        "a loop that waits for K successes takes K + negative_binomial(K, p) steps",
        _trials,
        no_proof="the space of the loop depends on K, so each K is decided by itself",
    ),
)
