"""Laws of urns under functions, of repeated steps, and of mixtures, with some non-laws."""

from __future__ import annotations

from catprob.catalog.statement import FULL_URNS, POINTS, SOME_HELD, URNS, Domain, Statement
from catprob.channels.channel import Channel
from catprob.channels.mixtures import mixture
from catprob.channels.structure import copy, discard, idn, pair
from catprob.core.spaces.objects import objects
from catprob.core.spaces.sizes import sizes
from catprob.core.spaces.space import I
from catprob.equations.checking import Equation
from catprob.probability.monads import D
from catprob.proofs.proving import prove
from catprob.urns.dirichlet import Dir
from catprob.urns.draws import DA, DD, add, flrn, hg, mn, pol
from catprob.urns.functors import M

K, L, N = sizes("K L N")
X, Y = objects("X Y")
d = Channel.abstract("d", X, Y, deterministic=True)
f, f2 = Channel.abstract("f", X, Y), Channel.abstract("f2", X, Y)
back = Channel.abstract("back", Y, X)
s, t = Channel.abstract("s", X, X), Channel.abstract("t", X, X)
p = Channel.abstract("p", I, X)


def _third(one: Channel, other: Channel) -> Channel:
    mixed: Channel = mixture([("1/3", one), ("2/3", other)])
    return mixed


STATEMENTS = (
    Statement(
        "natural.pol",
        "naturality",
        "M.lift(d) @ pol[K] = pol[K] @ M.lift(d), for a function d",
        lambda: prove(M.lift(d) @ pol[K], pol[K] @ M.lift(d), on=M[L](X)),
    ),
    Statement(
        "natural.DA",
        "naturality",
        "M.lift(d) @ DA = DA @ M.lift(d), for a function d",
        lambda: prove(M.lift(d) @ DA, DA @ M.lift(d), on=M[L](X)),
    ),
    Statement(
        "natural.Dir-onto",
        "naturality",
        "D.lift(d) @ Dir = Dir @ M.lift(d), for a function d with a right inverse",
        lambda: prove(
            D.lift(d) @ Dir, Dir @ M.lift(d), M[L](X).full, Equation(d @ back, idn, name="onto")
        ),
    ),
    Statement(
        "natural.not-pol",
        "naturality",
        "M.lift(f) @ pol[K] = pol[K] @ M.lift(f), for a channel f",
        lambda: prove(M.lift(f) @ pol[K], pol[K] @ M.lift(f), on=M[L](X)),
        holds=False,
    ),
    Statement(
        "natural.marginal",
        "naturality",
        "a marginal of Dir is Dir of the marginal",
        lambda: prove(
            D.lift(first := idn.on(X) * discard.on(Y)) @ Dir,
            Dir @ M.lift(first),
            on=M[L](X * Y).full,
        ),
    ),
    Statement(
        "iterate.DD",
        "iteration",
        "DD.iterate(N) = hg[K]",
        lambda K, N: Equation(DD.iterate(N), hg[K]),
        Domain("M[K+N](X)", lambda X, K, N: M[K + N](X)),
    ),
    Statement(
        "iterate.DD-mn",
        "iteration",
        "DD.iterate(N) @ mn[K+N] = mn[K]",
        lambda K, N: Equation(DD.iterate(N) @ mn[K + N], mn[K]),
        POINTS,
    ),
    Statement(
        "iterate.DA",
        "iteration",
        "DA.iterate(N) = add @ pair(idn, pol[N])",
        lambda N: Equation(DA.iterate(N), add @ pair(idn, pol[N])),
        URNS,
        SOME_HELD,
    ),
    Statement(
        "iterate.martingale",
        "iteration",
        "flrn @ DA.iterate(N) = flrn",
        lambda N: Equation(flrn @ DA.iterate(N), flrn),
        URNS,
        SOME_HELD,
    ),
    Statement(
        "iterate.Dir",
        "iteration",
        "Dir @ DA.iterate(N) = Dir",
        lambda N: Equation(Dir @ DA.iterate(N), Dir),
        FULL_URNS,
    ),
    Statement(
        "iterate.stationary",
        "iteration",
        "if s @ p = p, then s.iterate(N) @ p = p",
        lambda: prove(s.iterate(N) @ p, p, given=Equation(s @ p, p, name="stationary")),
    ),
    Statement(
        "iterate.product",
        "iteration",
        "s.iterate(K * L) = s.iterate(K).iterate(L)",
        lambda: prove(s.iterate(K * L), s.iterate(K).iterate(L)),
    ),
    Statement(
        "iterate.not-composite",
        "iteration",
        "(s @ t).iterate(N) = s.iterate(N) @ t.iterate(N)",
        lambda: prove((s @ t).iterate(N), s.iterate(N) @ t.iterate(N)),
        holds=False,
    ),
    Statement(
        "mixture.lazy",
        "mixtures",
        "a lazy chain keeps the stationary states",
        lambda: prove(_third(idn, s) @ p, p, given=Equation(s @ p, p, name="stationary")),
    ),
    Statement(
        "mixture.not-copied",
        "mixtures",
        "a copied mixture is the mixture of two runs of each part",
        lambda: prove(copy @ _third(f, f2), _third(pair(f, f), pair(f2, f2))),
        holds=False,
    ),
)
