"""Statements that a linear program decides: "there is a channel", and Wasserstein distances.

Signed weights are needed because drawing without replacement is no ordinary mixture of draws with
replacement. One experiment is above another in the Blackwell order if the other is a garbling of
it, which means that it is the first one followed by some channel. Drawing is isometric: the draws
from two urns are as far apart as the urns themselves.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from fractions import Fraction

from catprob.catalog.statement import Condition, Same, Statement, urn
from catprob.channels.channel import Channel
from catprob.core.semantics import Semantics
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space
from catprob.equations.checking import Equation
from catprob.equations.solution import Solution
from catprob.probability.monads import D, S
from catprob.reading.weights import Number
from catprob.states.dist import Dist
from catprob.states.multiset import Multiset
from catprob.states.state import State
from catprob.urns.draws import flrn, hg, mn, pol
from catprob.urns.functors import M

B = Fin(2)
EXISTS = "it says whether a channel exists, and `prove` takes equations"


def _mixing(X: Space, K: int, L: int, monad: Semantics) -> Solution:
    """Is `hg[K]` on urns of L balls a mixture of multinomials at the frequencies of those urns?"""
    points = Fin([flrn(each) for each in M[L](X)])
    mixing = Channel.abstract("mixing", M[L](X), points)
    return Equation(mn[K] @ mixing, hg[K]).solve(mixing, monad)


def _garbling(better: Channel, worse: Channel) -> Solution:
    garble = Channel.abstract("garble", better.cod, worse.cod)
    return Equation(garble @ better, worse).solve(garble)


def _flip(chance: Fraction) -> Channel:
    return Channel(lambda x: {x: 1 - chance, 1 - x: chance}, B, B, name="flip")


def _erase(chance: Fraction) -> Channel:
    return Channel(lambda x: {x: 1 - chance, "?": chance}, B, Fin([0, 1, "?"]), name="erase")


def _erasing_and_flipping() -> Iterator[Same]:
    flip = Fraction(1, 5)
    for erase in (Fraction(n, 10) for n in range(1, 7)):
        yield Same(bool(_garbling(_erase(erase), _flip(flip))), erase <= 2 * flip, at=erase)


def _not_total() -> Iterator[bool]:
    erase, flip = _erase(Fraction(1, 2)), _flip(Fraction(1, 5))
    yield bool(_garbling(erase, flip)) or bool(_garbling(flip, erase))


def _fewer_draws(X: Space, K: int, L: int) -> Iterator[Equation | bool]:
    found = _garbling(mn[L].on(D(X)), mn[K].on(D(X)))
    yield found.unique
    yield Equation(found.channel, hg[K])


def _between_colours(x: int, y: int) -> int:
    """The three colours are the corners of a triangle whose sides have the lengths 2, 3 and 4."""
    return 0 if x == y else x + y + 1


@functools.lru_cache(maxsize=256)
def _between_urns(a: Multiset, b: Multiset) -> Number:
    return flrn(a).wasserstein(flrn(b), _between_colours)


def _isometric(draw: Callable[[Multiset], State]) -> Iterator[Same]:
    """The distance of the draws from two urns, beside the distance of those urns."""
    for a, b in [(urn(3, 1, 1), urn(1, 2, 2)), (urn(1, 3, 1), urn(2, 1, 2))]:
        yield Same(draw(a).wasserstein(draw(b), _between_urns), _between_urns(a, b), at=(a, b))


def _isometry(name: str, text: str, draw: Callable[[int], Channel]) -> Statement:
    return Statement(
        f"isometry.{name}",
        "drawing is isometric",
        f"{text} keeps the Wasserstein distance, on an example",
        lambda K: _isometric(draw(K)),
        parameters={"K": [1, 2]},
        no_proof="it is about distances, and not an equation",
    )


def _urns_of_two_sizes() -> Same:
    small, large = (urn(n, n) for n in (1, 2))
    draws: tuple[Dist, Dist] = hg[2](small), hg[2](large)
    return Same(draws[0].wasserstein(draws[1], _between_urns), _between_urns(small, large))


SMALL = {"X": [B, Fin(3)], "K": [2, 3], "L": [2, 3]}
FITS = Condition("K <= L", lambda K, L: K <= L)

STATEMENTS = (
    Statement(
        "mixture.signed",
        "why signs",
        "hg[K] = mn[K] @ c for some c in S, into the frequencies of the urns",
        lambda X, K, L: _mixing(X, K, L, S),
        when=FITS,
        parameters=SMALL,
        no_proof=EXISTS,
    ),
    Statement(
        "mixture.not-ordinary",
        "why signs",
        "hg[K] = mn[K] @ c for some c in D, into the frequencies of the urns",
        lambda X, K, L: _mixing(X, K, L, D),
        when=FITS,
        holds=False,
        parameters=SMALL,
        no_proof=EXISTS,
    ),
    Statement(
        "blackwell.erasure",
        "Blackwell order",
        "flipping with chance 1/5 is a garbling of erasing with chance e just if e <= 2/5",
        _erasing_and_flipping,
        no_proof=EXISTS,
    ),
    Statement(
        "blackwell.not-total",
        "Blackwell order",
        "of erasing with chance 1/2 and flipping with chance 1/5, one is a garbling of the other",
        _not_total,
        holds=False,
        no_proof=EXISTS,
    ),
    Statement(
        "blackwell.draws",
        "Blackwell order",
        "hg[K] is the only garbling from mn[L] to mn[K]",
        _fewer_draws,
        when=FITS,
        parameters=SMALL | {"X": [B]},
        no_proof=EXISTS,
    ),
    _isometry("mn", "mn[K]", lambda K: mn[K] @ flrn.sharp()),
    _isometry("hg", "hg[K] on urns of one size", lambda K: hg[K]),
    _isometry("pol", "pol[K] on urns of one size", lambda K: pol[K]),
    Statement(
        "isometry.not-across-sizes",
        "drawing is isometric",
        "hg[2] keeps the Wasserstein distance of urns of different sizes",
        _urns_of_two_sizes,
        holds=False,
    ),
)
