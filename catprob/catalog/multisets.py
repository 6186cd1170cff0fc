"""Laws and non-laws of multiset channels, daggers and updates.

The channels `acc`, `arr`, `pml` and `mzip` follow B. Jacobs, "From Multisets over Distributions to
Distributions over Multisets", arXiv:2105.06908. A law about all states or channels is
proved for abstract ones, and checked on weights that are symbols.
"""

from __future__ import annotations

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from catprob.catalog.distributive import DEFINITION, from_colours
from catprob.catalog.general_law import GeneralLaw
from catprob.catalog.statement import (
    DRAWS,
    FULL_URNS,
    NO_OVERDRAW,
    PIPONI,
    POINTS,
    SOME_DRAWN,
    SOME_HELD,
    URNS,
    Domain,
    Same,
    Statement,
    generic_weights,
    recolourings,
    urn,
    witness,
)
from catprob.channels.channel import Channel
from catprob.channels.structure import copy, discard, idn, pair, swap
from catprob.channels.update_rules import jeffrey, pearl
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.objects import objects
from catprob.core.spaces.space import I, Space
from catprob.equations.checking import Equation
from catprob.equations.verdict import Verdict
from catprob.probability.monads import D
from catprob.states.dist import Dist, SignedDist
from catprob.states.measures.measure import uniform
from catprob.states.predicates import Predicate
from catprob.urns.dirichlet import Dir, dual_dirichlet, shg
from catprob.urns.draws import DA, add, flrn, hg, mn, pol, sam
from catprob.urns.functors import M
from catprob.urns.sequences import acc, arr, iid, mzip, pml

B = Fin(2)
Y, Z = objects("Y Z")
MERGE = Channel.deterministic(lambda x: x // 2, Fin(3), B, "merge")
BAGS = Domain("M[L](D(X))", lambda X, L: M[L](D(X)))
URN_PAIRS = Domain("M[L](X) * M[L](2)", lambda X, L: M[L](X) * M[L](B))
ANY_URN_PAIRS = Domain("M[L](X) * M[L](Y)", lambda X, L: M[L](X) * M[L](Y))
WITH_BASE = "dual_dirichlet with a base has no declared weight"


def _state(letter: str, X: Space) -> Dist:
    return Dist(generic_weights(letter, X))


def _zipped(X: Space, K: int) -> Channel:
    """The definition of `mzip`, with all arrangements listed."""
    in_turn = itemgetter(*(place for i in range(K) for place in (i, K + i)))
    zip_ = Channel.deterministic(
        lambda *xs: in_turn(xs),
        X**K * B**K,
        (X * B) ** K,
        "zip",
    )
    return acc[K] @ zip_ @ (arr[K] * arr[K])


def _lifted_draws(f: Channel, K: int) -> Equation:
    return Equation(M.lift(f) @ mn[K], mn[K] @ D.lift(f))


def _model(X: Space) -> tuple[Channel, Channel]:
    """Any prior p on the colours, and any channel c from them."""
    return Channel.abstract("p", I, X), Channel.abstract("c", X, Y)


def _bayes(X: Space) -> Equation:
    p, c = _model(X)
    return Equation(pair(idn, c) @ p, pair(c.dagger(p), idn) @ c @ p)


def _composite_dagger(X: Space) -> Equation:
    (p, c), d = _model(X), Channel.abstract("d", Y, Z)
    return Equation((d @ c).dagger(p), c.dagger(p) @ d.dagger(c @ p), almost_surely=d @ c @ p)


def _double_dagger(X: Space) -> Equation:
    p, c = _model(X)
    return Equation(c.dagger(p).dagger(c @ p), c, almost_surely=p)


def _double_daggers(X: Space) -> Iterator[Any]:
    c = Channel.symbolic("c", X, B)
    for support in range(1, len(X) + 1):
        prior = Dist(generic_weights("p", Fin(support)), over=X)
        yield Equation(c.dagger(prior).dagger(c @ prior), c).check(almost_surely=prior)


def _observing_twice() -> Verdict:
    """Pearl's update is an observation followed by normalising, which only divides by a number."""
    X, Y = objects("X Y")
    prior, c = Channel.abstract("p", I, X), Channel.abstract("c", X, Y)
    q, r = (pair(idn, Channel.abstract(name, Y, I, total=False) @ c) for name in "qr")
    return Equation(r @ q @ prior, q @ r @ prior).prove()


def _pearl_twice(X: Space) -> Equation:
    import sympy

    prior, c = _state("p", X), Channel.symbolic("c", X, B)
    q, r = (Predicate(dict(enumerate(sympy.symbols(f"{letter}:2")))) for letter in "qr")
    return Equation(pearl(pearl(prior, c, q), c, r), pearl(pearl(prior, c, r), c, q))


def _jeffrey_twice() -> Equation:
    prior, c = Dist("1/2|0> + 1/2|1>"), Channel.from_matrix([[0.9, 0.1], [0.2, 0.8]], B, B)
    s, t = Dist("3/4|0> + 1/4|1>"), Dist("1/3|0> + 2/3|1>")
    return Equation(jeffrey(jeffrey(prior, c, s), c, t), jeffrey(jeffrey(prior, c, t), c, s))


def _positivity() -> Equation:
    boxes, first = Channel.from_state(PIPONI, "boxes"), idn * discard
    return Equation(pair(first, idn.on(B * B)) @ boxes, (first @ boxes) * boxes)


def _onto(X: Space) -> Iterator[Channel]:
    return (f for f in recolourings(X) if len((f @ uniform(X)).support) == 2)


STATEMENTS = (
    Statement(
        "acc.arr",
        "multisets",
        "acc[K] @ arr[K] = idn",
        lambda K: Equation(acc[K] @ arr[K], idn),
        DRAWS,
    ),
    Statement(
        "acc.iid",
        "multisets",
        "acc[K] @ iid[K] = mn[K]",
        lambda K: Equation(acc[K] @ iid[K], mn[K]),
        POINTS,
    ),
    Statement(
        "arr.mn",
        "multisets",
        "arr[K] @ mn[K] = iid[K]",
        lambda K: Equation(arr[K] @ mn[K], iid[K]),
        POINTS,
    ),
    Statement(
        "mn.sum",
        "multisets",
        "add @ pair(mn[K], mn[L]) = mn[K+L]",
        lambda K, L: Equation(add @ pair(mn[K], mn[L]), mn[K + L]),
        POINTS,
    ),
    Statement(
        "DA.flrn",
        "multisets",
        "flrn @ DA = flrn",
        lambda: Equation(flrn @ DA, flrn),
        URNS,
        SOME_HELD,
    ),
    Statement(
        "DA.pol",
        "multisets",
        "DA = add @ pair(idn, pol[1])",
        lambda: Equation(DA, add @ pair(idn, pol[1])),
        URNS,
        SOME_HELD,
    ),
    Statement(
        "pml.definition",
        "multisets",
        "pml = acc[L] @ sam ** L @ arr[L]",
        lambda L: Equation(pml, acc[L] @ sam**L @ arr[L]),
        BAGS,
        SOME_HELD,
        no_proof=DEFINITION,
    ),
    Statement(
        "pml.flrn",
        "multisets",
        "flrn @ pml = sam @ flrn",
        lambda: Equation(flrn @ pml, sam @ flrn),
        BAGS,
        SOME_HELD,
    ),
    Statement(
        "pml.hg",
        "multisets",
        "hg[K] @ pml = pml @ hg[K]",
        lambda K: Equation(hg[K] @ pml, pml @ hg[K]),
        BAGS,
        NO_OVERDRAW,
    ),
    Statement(
        "mzip.definition",
        "multisets",
        "mzip = acc[L] @ zip @ (arr[L] * arr[L])",
        lambda X, L: Equation(mzip, _zipped(X, L)),
        URN_PAIRS,
        SOME_HELD,
        no_proof=DEFINITION,
    ),
    GeneralLaw(
        "mzip.flrn",
        "multisets",
        "flrn @ mzip = flrn * flrn",
        lambda: Equation(flrn @ mzip, flrn * flrn),
        URN_PAIRS,
        SOME_HELD,
        proved_on=ANY_URN_PAIRS,
    ),
    GeneralLaw(
        "mzip.hg",
        "multisets",
        "hg[K] @ mzip = mzip @ (hg[K] * hg[K])",
        lambda K: Equation(hg[K] @ mzip, mzip @ (hg[K] * hg[K])),
        URN_PAIRS,
        NO_OVERDRAW,
        proved_on=ANY_URN_PAIRS,
    ),
    GeneralLaw(
        "mzip.swap",
        "multisets",
        "M.lift(swap) @ mzip = mzip @ swap",
        lambda: Equation(M.lift(swap) @ mzip, mzip @ swap),
        URN_PAIRS,
        proved_on=ANY_URN_PAIRS,
    ),
    Statement(
        "mzip.not-copying",
        "multisets",
        "mzip @ copy = M.lift(copy)",
        lambda: Equation(mzip @ copy, M.lift(copy)),
        witness(urn(1, 1)),
        holds=False,
    ),
    GeneralLaw(
        "natural.mn",
        "naturality",
        "M.lift(f) @ mn[K] = mn[K] @ D.lift(f)",
        lambda X, K: _lifted_draws(from_colours(X), K),
        POINTS,
        SOME_DRAWN,
        numbers=lambda X, K: (_lifted_draws(f, K) for f in recolourings(X)),
    ),
    Statement(
        "natural.Dir",
        "naturality",
        "D.lift(f) @ Dir = Dir @ M.lift(f), for f onto",
        lambda X: (Equation(D.lift(f) @ Dir, Dir @ M.lift(f)) for f in _onto(X)),
        FULL_URNS,
        no_proof="it lists the functions; natural.Dir-onto proves it for all of them",
    ),
    Statement(
        "natural.not-shg",
        "naturality",
        "M.lift(merge) @ shg[4] = shg[4] @ M.lift(merge)",
        lambda: Equation(M.lift(MERGE) @ shg[4], shg[4] @ M.lift(MERGE)),
        witness(urn(1, 1, 1)),
        holds=False,
    ),
    Statement(
        "natural.shg-with-base",
        "naturality",
        "shg is natural if its base is merged too",
        lambda K, L: Equation(
            M.lift(MERGE) @ shg[K], mn[K] @ dual_dirichlet(base={0: 2, 1: 1}) @ M.lift(MERGE)
        ),
        Domain("M[L](3)", lambda L: M[L](Fin(3))),
        no_proof=WITH_BASE,
    ),
    Statement(
        "natural.example",
        "naturality",
        "four draws from (1, 1, 1), merged",
        lambda: Same(
            (M.lift(MERGE) @ shg[4])(urn(1, 1, 1)),
            SignedDist(
                {urn(k, 4 - k): w for k, w in enumerate(["1/18", "-2/9", "1/3", "10/9", "-5/18"])}
            ),
        ),
    ),
    Statement(
        "base.extends-hg",
        "base measures",
        "mn[K] @ dual_dirichlet(base) = hg[K]",
        lambda X, K: Equation(mn[K] @ dual_dirichlet(base={x: f"{2 * x + 1}/2" for x in X}), hg[K]),
        URNS,
        NO_OVERDRAW,
        no_proof=WITH_BASE,
    ),
    GeneralLaw(
        "bayes.rule",
        "daggers",
        "pair(idn, c) @ p = pair(c.dagger(p), idn) @ c @ p",
        _bayes,
    ),
    GeneralLaw(
        "bayes.composite",
        "daggers",
        "(d @ c).dagger(p) = c.dagger(p) @ d.dagger(c @ p)",
        _composite_dagger,
    ),
    GeneralLaw(
        "bayes.double",
        "daggers",
        "c.dagger(p).dagger(c @ p) = c, p-almost surely",
        _double_dagger,
        numbers=_double_daggers,
    ),
    Statement(
        "updates.pearl",
        "updates",
        "Pearl updates commute, even before they are normalised",
        _observing_twice,
        numbers=_pearl_twice,
    ),
    Statement(
        "updates.not-jeffrey", "updates", "Jeffrey updates commute", _jeffrey_twice, holds=False
    ),
    Statement(
        "signed.not-positive",
        "positivity",
        "a certain result in S is independent of its source",
        _positivity,
        holds=False,
    ),
)
