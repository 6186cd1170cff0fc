"""Multisets over distributions: `pml` is a distributive law, and `M[K]` a functor on channels.

The theory is that of B. Jacobs, "From Multisets over Distributions to Distributions over
Multisets", LICS 2021, arXiv:2105.06908. Each law is proved for abstract channels, by plates. It is
also checked on matrices with symbols as their weights, and a law on `D(D(X))` on the mixtures of
any two points.
"""

from __future__ import annotations

from catprob.catalog.general_law import GeneralLaw
from catprob.catalog.statement import Condition, Domain, Statement, generic_weights, urn, witness
from catprob.channels.channel import Channel
from catprob.channels.structure import copy, idn, pair
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.objects import objects
from catprob.core.spaces.space import I, Space
from catprob.equations.checking import Equation
from catprob.probability.monads import D
from catprob.states.dist import Dist
from catprob.urns.draws import flrn, hg, mn, sam
from catprob.urns.functors import M
from catprob.urns.monad_maps import dirac, flatten, mix, outer
from catprob.urns.sequences import acc, arr, mzip, pml

B = Fin(2)
W, Y, Z = objects("W Y Z")
g = Channel.abstract("g", Y, Z)
DEFINITION = "it is a definition from which proofs by plates start"


def _points(X: Space) -> Space:
    """Two points of `D(X)` with symbols as their weights."""
    return Fin(dict.fromkeys(Dist(generic_weights(letter, X), over=X) for letter in "pq"))


def from_colours(X: Space) -> Channel:
    """The abstract channel f from these colours to the object Y."""
    return Channel.abstract("f", X, Y)


def _dagger(X: Space, L: int) -> Equation:
    f, p = from_colours(X), Channel.abstract("p", I, X)
    urns = mn[L] @ p.sharp()
    return Equation(M.lift(f).dagger(urns), M.lift(f.dagger(p)), almost_surely=M.lift(f) @ urns)


def _zipped(X: Space) -> Equation:
    f, other = from_colours(X), Channel.abstract("g", W, Z)
    return Equation(mzip @ (M.lift(f) * M.lift(other)), M.lift(f * other) @ mzip)


def _not_copying() -> Equation:
    lifted = M.lift(Channel.symbolic("f", B, B))
    return Equation(copy @ lifted, pair(lifted, lifted))


URNS = Domain("M[L](X)", lambda X, L: M[L](X))
FEW = Condition("L <= 3", lambda L: L <= 3)
SOME = Condition("1 <= L <= 3", lambda L: [L >= 1, L <= 3])
LAW, FUNCTOR = "distributive law", "multiset functor"

STATEMENTS = (
    GeneralLaw(
        "monad.units",
        "monad of distributions",
        "mix @ dirac = idn = mix @ D.lift(dirac)",
        lambda: Equation(mix @ dirac, idn, mix @ D.lift(dirac)),
        Domain("D(X)", lambda X: D(X)),
    ),
    GeneralLaw(
        "monad.associative",
        "monad of distributions",
        "mix @ mix = mix @ D.lift(mix)",
        lambda: Equation(mix @ mix, mix @ D.lift(mix)),
        Domain(
            "D of two mixtures of two points",
            lambda X: D(Fin(dict.fromkeys(Dist(generic_weights(w, _points(X))) for w in "st"))),
        ),
        proved_on=Domain("D(D(D(X)))", lambda X: D(D(D(X)))),
    ),
    GeneralLaw(
        "pml.dirac",
        LAW,
        "pml @ M.lift(dirac) = idn",
        lambda: Equation(pml @ M.lift(dirac), idn),
        URNS,
    ),
    GeneralLaw(
        "pml.mix",
        LAW,
        "pml @ M.lift(mix) = pml @ pml",
        lambda: Equation(pml @ M.lift(mix), pml @ pml),
        Domain("M[L] of mixtures of two points", lambda X, L: M[L](D(_points(X)))),
        Condition("L <= 2", lambda L: L <= 2),
        proved_on=Domain("M[L](D(D(X)))", lambda X, L: M[L](D(D(X)))),
    ),
    GeneralLaw(
        "pml.single",
        LAW,
        "pml @ acc[1] = acc[1] @ sam",
        lambda: Equation(pml @ acc[1], acc[1] @ sam),
        Domain("D(X)", lambda X: D(X)),
    ),
    GeneralLaw(
        "pml.flatten",
        LAW,
        "pml @ flatten = flatten @ pml @ M.lift(pml.sharp())",
        lambda: Equation(pml @ flatten, flatten @ pml @ M.lift(pml.sharp())),
        Domain("M[K](M[L](D(X)))", lambda X, K, L: M[K](M[L](D(X)))),
        Condition("1 <= K, L <= 2", lambda K, L: [K >= 1, L >= 1, K <= 2, L <= 2]),
    ),
    GeneralLaw(
        "pml.natural",
        LAW,
        "pml @ M.lift(D.lift(f)) = M.lift(f) @ pml",
        lambda X: Equation(pml @ M.lift(D.lift(from_colours(X))), M.lift(from_colours(X)) @ pml),
        Domain("M[L](D(X))", lambda X, L: M[L](D(X))),
        Condition("L <= 2", lambda L: L <= 2),
    ),
    GeneralLaw(
        "flatten.mn",
        LAW,
        "flatten @ mn[K] @ mn[L].sharp() = mn[K*L]",
        lambda K, L: Equation(flatten @ mn[K] @ mn[L].sharp(), mn[K * L]),
        Domain("D(X)", lambda X: D(X)),
        Condition("K, L <= 2", lambda K, L: [K <= 2, L <= 2]),
    ),
    GeneralLaw(
        "lift.definition",
        FUNCTOR,
        "M.lift(f) = acc[L] @ f ** L @ arr[L]",
        lambda X, L: Equation(M.lift(from_colours(X)), acc[L] @ from_colours(X) ** L @ arr[L]),
        URNS,
        SOME,
        no_proof=DEFINITION,
    ),
    GeneralLaw(
        "lift.identity", FUNCTOR, "M.lift(idn) = idn", lambda: Equation(M.lift(idn), idn), URNS
    ),
    GeneralLaw(
        "lift.composite",
        FUNCTOR,
        "M.lift(g @ f) = M.lift(g) @ M.lift(f)",
        lambda X: Equation(M.lift(g @ from_colours(X)), M.lift(g) @ M.lift(from_colours(X))),
        URNS,
        FEW,
    ),
    GeneralLaw(
        "lift.flrn",
        FUNCTOR,
        "flrn @ M.lift(f) = f @ flrn",
        lambda X: Equation(flrn @ M.lift(from_colours(X)), from_colours(X) @ flrn),
        URNS,
        SOME,
    ),
    GeneralLaw(
        "lift.hg",
        FUNCTOR,
        "hg[K] @ M.lift(f) = M.lift(f) @ hg[K]",
        lambda X, K: Equation(hg[K] @ M.lift(from_colours(X)), M.lift(from_colours(X)) @ hg[K]),
        URNS,
        Condition("K <= L <= 3", lambda K, L: [K <= L, L <= 3]),
    ),
    GeneralLaw(
        "lift.mn",
        FUNCTOR,
        "M.lift(f) @ mn[L] = mn[L] @ D.lift(f)",
        lambda X, L: Equation(M.lift(from_colours(X)) @ mn[L], mn[L] @ D.lift(from_colours(X))),
        Domain("D(X)", lambda X: D(X)),
        FEW,
    ),
    GeneralLaw(
        "lift.mzip",
        FUNCTOR,
        "mzip @ (M.lift(f) * M.lift(g)) = M.lift(f * g) @ mzip",
        _zipped,
        Domain("M[L](X) * M[L](2)", lambda X, L: M[L](X) * M[L](B)),
        Condition("L <= 2", lambda L: L <= 2),
        proved_on=Domain("M[L](X) * M[L](W)", lambda X, L: M[L](X) * M[L](W)),
    ),
    GeneralLaw(
        "lift.dagger",
        FUNCTOR,
        "M.lift(f).dagger(mn[L](p)) = M.lift(f.dagger(p))",
        _dagger,
        None,
        Condition("L <= 2", lambda L: L <= 2),
    ),
    GeneralLaw(
        "mzip.mn",
        FUNCTOR,
        "mzip @ (mn[L] * mn[L]) = mn[L] @ outer",
        lambda L: Equation(mzip @ (mn[L] * mn[L]), mn[L] @ outer),
        Domain("D(X) * D(2)", lambda X: D(X) * D(B)),
        FEW,
        proved_on=Domain("D(X) * D(Y)", lambda X: D(X) * D(Y)),
    ),
    Statement(
        "lift.not-copying",
        FUNCTOR,
        "copy @ M.lift(f) = pair(M.lift(f), M.lift(f))",
        _not_copying,
        witness(urn(1, 0)),
        holds=False,
    ),
)
