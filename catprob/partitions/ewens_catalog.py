"""Laws of partitions. `python -m catprob --catalog catprob.partitions` checks them."""

from __future__ import annotations

from typing import Any

from catprob import DD, Dist, Equation, M, Multiset, idn, point
from catprob.catalog import Condition, Domain, Statement
from catprob.partitions.block_sizes import Partitions
from catprob.partitions.hoppe import PDA, PDD, ewens, mc

_NO_RULES = "`prove` has no rules for partitions, so each size is checked by itself"


def _t() -> Any:
    import sympy

    return sympy.Symbol("t")


def _d() -> Any:
    import sympy

    return sympy.Symbol("d")


def _grown(K: int, discount: Any) -> Equation:
    urn = point(Multiset(), over=Partitions(0))
    for _ in range(K):
        urn = PDA(_t(), discount=discount) @ urn
    return Equation(urn, ewens(K, _t(), discount=discount))


def _pitman(balls: int) -> Dist:
    return ewens(balls, _t(), discount=_d())


STATEMENTS = (
    Statement(
        "partitions.mc-DD",
        "partitions",
        "mc @ DD = PDD @ mc",
        lambda: Equation(mc @ DD, PDD @ mc),
        Domain("M[L](X)", lambda X, L: M[L](X)),
        Condition("L >= 1", lambda L: L >= 1),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.cone",
        "partitions",
        "PDD @ ewens(K+1, t) = ewens(K, t)",
        lambda K: Equation(PDD @ ewens(K + 1, _t()), ewens(K, _t())),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.hoppe-step",
        "partitions",
        "PDA(t) @ ewens(K, t) = ewens(K+1, t)",
        lambda K: Equation(PDA(_t()) @ ewens(K, _t()), ewens(K + 1, _t())),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.hoppe",
        "partitions",
        "K steps of PDA(t) from the empty partition give ewens(K, t)",
        lambda K: _grown(K, 0),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.dagger",
        "partitions",
        "PDD.dagger(ewens(K+1, t)) = PDA(t)",
        lambda K: Equation(PDD.dagger(ewens(K + 1, _t())), PDA(_t())),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.pitman-cone",
        "partitions",
        "PDD @ ewens(K+1, t, discount=d) = ewens(K, t, discount=d)",
        lambda K: Equation(PDD @ _pitman(K + 1), _pitman(K)),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.pitman",
        "partitions",
        "K steps of PDA(t, discount=d) from the empty partition give ewens(K, t, discount=d)",
        lambda K: _grown(K, _d()),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.pitman-dagger",
        "partitions",
        "PDD.dagger(ewens(K+1, t, discount=d)) = PDA(t, discount=d)",
        lambda K: Equation(PDD.dagger(_pitman(K + 1)), PDA(_t(), discount=_d())),
        no_proof=_NO_RULES,
    ),
    Statement(
        "partitions.not-undiscounted",
        "partitions",
        "PDA(t) @ ewens(2, t, discount=d) = ewens(3, t, discount=d)",
        lambda: Equation(PDA(_t()) @ _pitman(2), _pitman(3)),
        holds=False,
    ),
    Statement(
        "partitions.not-inverse",
        "partitions",
        "PDD @ PDA(1) = idn",
        lambda: Equation(PDD @ PDA(1), idn),
        Domain("Partitions(2)", lambda: Partitions(2)),
        holds=False,
    ),
)
