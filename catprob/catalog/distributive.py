"""Multisets over distributions: `pml` is a distributive law, and `M[K]` a functor on channels.

The theory is that of B. Jacobs, "From Multisets over Distributions to Distributions over
Multisets", LICS 2021, arXiv:2105.06908. Channels and priors have symbols as their weights, so a
check covers all of them. Laws on `D(D(X))` are checked on the mixtures of any two points.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from catprob.catalog.statement import Condition, Domain, Statement, generic_weights, urn, witness
from catprob.channels.channel import Channel
from catprob.channels.structure import copy, idn, pair
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space
from catprob.equations.checking import Equation
from catprob.probability.monads import D
from catprob.states.dist import Dist
from catprob.urns.draws import flrn, hg, mn, sam
from catprob.urns.functors import M
from catprob.urns.monad_maps import dirac, flatten, mix, outer
from catprob.urns.sequences import acc, arr, mzip, pml

B = Fin(2)


def any_channel(letter: str, dom: Space, cod: Space) -> Channel:
    """A matrix whose weights are free symbols, but for summing to 1 in each row."""
    rows = [list(generic_weights(f"{letter}{i}_", cod).values()) for i in range(dom.size)]
    return Channel.from_matrix(rows, dom, cod, name=letter)


def _points(X: Space) -> Space:
    """Two points of `D(X)` with symbols as their weights."""
    return Fin(dict.fromkeys(Dist(generic_weights(letter, X), over=X) for letter in "pq"))


def _f(X: Space) -> Channel:
    return any_channel("f", X, B)


def _dagger(X: Space, L: int) -> Equation:
    prior = Dist(generic_weights("p", X), over=X)
    return Equation(M.lift(_f(X)).dagger(mn[L](prior)), M.lift(_f(X).dagger(prior)))


def _law(name: str, place: str, text: str, claims: Callable[..., Any], *rest: Any) -> Statement:
    return Statement(name, place, text, claims, *rest, prove=False)


URNS = Domain("M[L](X)", lambda X, L: M[L](X))
FEW = Condition("L <= 3", lambda L: L <= 3)
SOME = Condition("1 <= L <= 3", lambda L: [L >= 1, L <= 3])
LAW, FUNCTOR = "distributive law", "multiset functor"

STATEMENTS = (
    _law(
        "monad.units",
        "monad of distributions",
        "mix @ dirac = idn = mix @ D.lift(dirac)",
        lambda: Equation(mix @ dirac, idn, mix @ D.lift(dirac)),
        Domain("D(X)", lambda X: D(X)),
    ),
    _law(
        "monad.associative",
        "monad of distributions",
        "mix @ mix = mix @ D.lift(mix)",
        lambda: Equation(mix @ mix, mix @ D.lift(mix)),
        Domain(
            "D of two mixtures of two points",
            lambda X: D(Fin(dict.fromkeys(Dist(generic_weights(w, _points(X))) for w in "st"))),
        ),
    ),
    _law(
        "pml.dirac",
        LAW,
        "pml @ M.lift(dirac) = idn",
        lambda: Equation(pml @ M.lift(dirac), idn),
        URNS,
    ),
    _law(
        "pml.mix",
        LAW,
        "pml @ M.lift(mix) = pml @ pml",
        lambda: Equation(pml @ M.lift(mix), pml @ pml),
        Domain("M[L] of mixtures of two points", lambda X, L: M[L](D(_points(X)))),
        Condition("L <= 2", lambda L: L <= 2),
    ),
    _law(
        "pml.single",
        LAW,
        "pml @ acc[1] = acc[1] @ sam",
        lambda: Equation(pml @ acc[1], acc[1] @ sam),
        Domain("D(X)", lambda X: D(X)),
    ),
    _law(
        "pml.flatten",
        LAW,
        "pml @ flatten = flatten @ pml @ M.lift(pml.sharp())",
        lambda: Equation(pml @ flatten, flatten @ pml @ M.lift(pml.sharp())),
        Domain("M[K](M[L](D(X)))", lambda X, K, L: M[K](M[L](D(X)))),
        Condition("1 <= K, L <= 2", lambda K, L: [K >= 1, L >= 1, K <= 2, L <= 2]),
    ),
    _law(
        "pml.natural",
        LAW,
        "pml @ M.lift(D.lift(f)) = M.lift(f) @ pml",
        lambda X: Equation(pml @ M.lift(D.lift(_f(X))), M.lift(_f(X)) @ pml),
        Domain("M[L](D(X))", lambda X, L: M[L](D(X))),
        Condition("L <= 2", lambda L: L <= 2),
    ),
    _law(
        "lift.definition",
        FUNCTOR,
        "M.lift(f) = acc[L] @ f ** L @ arr[L]",
        lambda X, L: Equation(M.lift(_f(X)), acc[L] @ _f(X) ** L @ arr[L]),
        URNS,
        SOME,
    ),
    _law("lift.identity", FUNCTOR, "M.lift(idn) = idn", lambda: Equation(M.lift(idn), idn), URNS),
    _law(
        "lift.composite",
        FUNCTOR,
        "M.lift(g @ f) = M.lift(g) @ M.lift(f)",
        lambda X: Equation(
            M.lift(any_channel("g", B, B) @ _f(X)), M.lift(any_channel("g", B, B)) @ M.lift(_f(X))
        ),
        URNS,
        FEW,
    ),
    _law(
        "lift.flrn",
        FUNCTOR,
        "flrn @ M.lift(f) = f @ flrn",
        lambda X: Equation(flrn @ M.lift(_f(X)), _f(X) @ flrn),
        URNS,
        SOME,
    ),
    _law(
        "lift.hg",
        FUNCTOR,
        "hg[K] @ M.lift(f) = M.lift(f) @ hg[K]",
        lambda X, K: Equation(hg[K] @ M.lift(_f(X)), M.lift(_f(X)) @ hg[K]),
        URNS,
        Condition("K <= L <= 3", lambda K, L: [K <= L, L <= 3]),
    ),
    _law(
        "lift.mn",
        FUNCTOR,
        "M.lift(f) @ mn[L] = mn[L] @ D.lift(f)",
        lambda X, L: Equation(M.lift(_f(X)) @ mn[L], mn[L] @ D.lift(_f(X))),
        Domain("D(X)", lambda X: D(X)),
        FEW,
    ),
    _law(
        "lift.mzip",
        FUNCTOR,
        "mzip @ (M.lift(f) * M.lift(g)) = M.lift(f * g) @ mzip",
        lambda X: Equation(
            mzip @ (M.lift(_f(X)) * M.lift(any_channel("g", B, B))),
            M.lift(_f(X) * any_channel("g", B, B)) @ mzip,
        ),
        Domain("M[L](X) * M[L](2)", lambda X, L: M[L](X) * M[L](B)),
        Condition("L <= 2", lambda L: L <= 2),
    ),
    _law(
        "lift.dagger",
        FUNCTOR,
        "M.lift(f).dagger(mn[L](p)) = M.lift(f.dagger(p))",
        _dagger,
        None,
        Condition("L <= 2", lambda L: L <= 2),
    ),
    _law(
        "mzip.mn",
        FUNCTOR,
        "mzip @ (mn[L] * mn[L]) = mn[L] @ outer",
        lambda L: Equation(mzip @ (mn[L] * mn[L]), mn[L] @ outer),
        Domain("D(X) * D(2)", lambda X: D(X) * D(B)),
        FEW,
    ),
    Statement(
        "lift.not-copying",
        FUNCTOR,
        "copy @ M.lift(f) = pair(M.lift(f), M.lift(f))",
        lambda: Equation(copy @ M.lift(_f(B)), pair(M.lift(_f(B)), M.lift(_f(B)))),
        witness(urn(1, 0)),
        holds=False,
    ),
)
