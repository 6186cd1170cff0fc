"""B. Jacobs and D. Stein, "Overdrawing Urns using Categories of Signed Probabilities", ACT 2023.

Places are the paper's numbers. `docs/paper.md` lists where a statement corrects the print.
"""

from __future__ import annotations

from collections.abc import Iterator

from catprob.catalog import overdrawing_examples, overdrawing_signed
from catprob.catalog.figures import conjugacy, dagger_chain
from catprob.catalog.general_law import GeneralLaw
from catprob.catalog.statement import (
    DRAWS,
    FULL_URNS,
    PIPONI,
    POINTS,
    ROOM_FOR_ONE_MORE,
    SOME_DRAWN,
    SOME_DRAWN_OF_HELD,
    SOME_HELD,
    URNS,
    Condition,
    Same,
    Statement,
    generic_weights,
    recolourings,
    urn,
    witness,
)
from catprob.channels.channel import Channel
from catprob.channels.structure import discard, idn
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.objects import objects
from catprob.core.spaces.space import Space
from catprob.equations.checking import Equation
from catprob.equations.properties import is_deterministic
from catprob.probability.monads import D, S
from catprob.states.dist import SignedDist
from catprob.states.even_urns import one, zero
from catprob.states.multiset import Multiset, multichoose
from catprob.states.predicates import Predicate
from catprob.urns.dirichlet import Dir, uf
from catprob.urns.draws import DD, add, add_ones, flrn, hg, mn, pol, sam
from catprob.urns.functors import M


def _step(number: int, reason: str) -> Statement:
    return Statement(
        f"dirichlet.chain-{number}",
        "Figure 1, right",
        f"step {number}: {reason}",
        lambda X, K: Equation(*dagger_chain(X, K).sides[number - 1 : number + 1]),
    )


def _flatten(X: Space) -> Channel:
    return Channel.deterministic(
        lambda bags: sum((n * bag for bag, n in bags.items()), zero(X)), M(M(X)), M(X), "flatten"
    )


def _natural(f: Channel) -> Equation:
    return Equation(flrn @ M.lift(f), f @ flrn)


def _updates(X: Space, K: int, L: int) -> Iterator[Same]:
    """Each prior and each piece of evidence is made once, and then they meet in all pairs."""
    draw = mn[K]
    evidence = [(d, draw.pull(Predicate({d: 1}))) for d in M[K](X)]
    for u in M[L](X).full:
        prior = Dir(u)
        for d, seen in evidence:
            yield Same(prior.update(seen), Dir(u + d), (u, d))


STATEMENTS = (
    Statement(
        "multisets.count",
        "Section 2",
        "M[K](X) has multichoose(|X|, K) elements",
        lambda X, K: Same(len(set(M[K](X))), multichoose(len(X), K)),
        no_proof="proofs by counting use it as a rule",
    ),
    Statement(
        "multisets.binomial",
        "Definition 1.5",
        "binomial(u, d) = u! / (d! (u - d)!)",
        lambda X, K, L: (
            Same(u.binomial(d) * d.factorial() * (u - d).factorial(), u.factorial(), (u, d))
            for u in M[L](X)
            for d in u.subsets(K)
        ),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "multisets.multichoose",
        "Definition 1.6",
        "multichoose(u, d) = (u + d - 1)! / (d! (u - 1)!)",
        lambda X, K, L: (
            Same(
                u.multichoose(d) * d.factorial() * (u - one(X)).factorial(),
                (u + d - one(X)).factorial(),
                (u, d),
            )
            for u in M[L](X).full
            for d in M[K](X)
        ),
        no_proof="it compares numbers, not channels",
    ),
    GeneralLaw(
        "flrn.natural",
        "Section 3",
        "flrn @ M.lift(f) = f @ flrn",
        lambda X: _natural(Channel.abstract("f", X, objects("Y"))),
        URNS,
        SOME_HELD,
        numbers=lambda X: map(_natural, recolourings(X)),
    ),
    Statement(
        "flrn.not-monad-map",
        "Section 3",
        "flrn @ flatten = flrn @ flrn",
        lambda: Equation(flrn @ _flatten(Fin(2)), flrn @ flrn),
        witness(Multiset([urn(1, 0), urn(0, 2)])),
        holds=False,
    ),
    Statement(
        "draws.flrn-hg",
        "Proposition 3.1",
        "flrn @ hg[K] = flrn",
        lambda K: Equation(flrn @ hg[K], flrn),
        URNS,
        SOME_DRAWN_OF_HELD,
    ),
    Statement(
        "draws.flrn-mn",
        "Proposition 3.2",
        "flrn @ mn[K] = sam",
        lambda K: Equation(flrn @ mn[K], sam),
        POINTS,
        SOME_DRAWN,
    ),
    Statement(
        "draws.hg-mn",
        "Proposition 3.3",
        "hg[K] @ mn[K+L] = mn[K]",
        lambda K, L: Equation(hg[K] @ mn[K + L], mn[K]),
        POINTS,
    ),
    Statement(
        "draws.hg-hg",
        "Proposition 3.4",
        "hg[K] @ hg[K+N] = hg[K]",
        lambda K, N: Equation(hg[K] @ hg[K + N], hg[K]),
        URNS,
        Condition("K + N <= L", lambda K, L, N: K + N <= L),
    ),
    Statement(
        "draws.hg-DD",
        "Proposition 3.5",
        "hg[K] @ DD = hg[K]",
        lambda K: Equation(hg[K] @ DD, hg[K]),
        URNS,
        ROOM_FOR_ONE_MORE,
    ),
    Statement(
        "draws.DD-hg",
        "Proposition 3.6",
        "DD @ hg[K+1] = hg[K]",
        lambda K: Equation(DD @ hg[K + 1], hg[K]),
        URNS,
        ROOM_FOR_ONE_MORE,
    ),
    Statement(
        "draws.DD-mn",
        "Proposition 3.7",
        "DD @ mn[K+1] = mn[K]",
        lambda K: Equation(DD @ mn[K + 1], mn[K]),
        POINTS,
    ),
    Statement(
        "draws.DD-pol",
        "Proposition 3.8",
        "DD @ pol[K+1] = pol[K]",
        lambda K: Equation(DD @ pol[K + 1], pol[K]),
        FULL_URNS,
    ),
    Statement(
        "dirichlet.polya",
        "Theorem 5.1",
        "mn[K] @ Dir = pol[K]",
        lambda K: Equation(mn[K] @ Dir, pol[K]),
        FULL_URNS,
    ),
    Statement(
        "dirichlet.update",
        "Theorem 5.2",
        "Dir(u) updated with mn[K](-)[d] is Dir(u + d)",
        lambda X, K, L: Equation(mn[K].dagger(Dir.on(M[L](X).full)), Dir @ add),
        when=Condition("L >= |X|", lambda X, L: X.size <= L),
        numbers=_updates,
    ),
    Statement(
        "dirichlet.conjugacy",
        "Figure 1, left",
        "pair(idn, mn[K]) @ Dir = pair(Dir @ add, draw) @ pair(idn, pol[K])",
        conjugacy,
        FULL_URNS,
    ),
    _step(1, "the uniform measure is Dir(1)"),
    _step(2, "conjugacy"),
    _step(3, "points commute with copying"),
    _step(4, "pol[K](1) is uniform"),
    Statement(
        "dirichlet.dagger",
        "Theorem 5.3",
        "(Dir @ add_ones).dagger(uf[M[K](X)]) = mn[K]",
        lambda X, K: Equation((Dir @ add_ones).dagger(uf[M[K](X)]), mn[K]),
        POINTS,
    ),
    Statement(
        "dirichlet.dagger-converse",
        "Theorem 5.3",
        "mn[K].dagger(uf[D(X)]) = Dir @ add_ones",
        lambda X, K: Equation(mn[K].dagger(uf[D(X)]), Dir @ add_ones),
        DRAWS,
    ),
    Statement(
        "dirichlet.sample",
        "Theorem 5.4",
        "sam @ Dir = flrn",
        lambda: Equation(sam @ Dir, flrn),
        FULL_URNS,
    ),
    Statement(
        "signed.affine",
        "Section 5",
        "every signed state maps to the unit of S(1)",
        lambda X: Same(S.map(SignedDist(generic_weights("p", X)), lambda _: ()), S.unit(())),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "signed.certain-wire",
        "Section 5",
        "the first wire of Piponi's boxes is certain",
        lambda: is_deterministic((idn * discard) @ PIPONI),
    ),
    Statement(
        "signed.not-strongly-affine",
        "Section 5",
        "Piponi's boxes are the product of their marginals",
        lambda: Equation(PIPONI, PIPONI.marginal(0) * PIPONI.marginal(1)),
        holds=False,
    ),
    *overdrawing_signed.STATEMENTS,
    *overdrawing_examples.STATEMENTS,
)
