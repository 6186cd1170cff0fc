"""Theorems that rest on axioms, and the laws of channels that may fail, for abstract channels.

Basu's theorem is stated as in T. Fritz, "A synthetic approach to Markov kernels, conditional
independence and theorems on sufficient statistics". The laws of partial channels follow E. Di
Lavore and M. Roman, "Evidential Decision Theory via Partial Markov Categories".
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from catprob import axioms
from catprob.catalog.statement import Statement
from catprob.catalog.synthetic import INVERSES, certain, f, g, p
from catprob.channels.channel import Channel
from catprob.channels.structure import diagram, discard, idn, pair, point, swap
from catprob.channels.update_rules import observe
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.objects import objects
from catprob.core.spaces.space import I
from catprob.equations.checking import Equation
from catprob.equations.verdict import Verdict
from catprob.proofs.proving import prove

T, U, V, W, X, Y, Z = objects("T U V W X Y Z")
k = Channel.abstract("k", X, Y, total=False)


def basu(complete: bool = True) -> Verdict:
    """A model has a parameter in T, and a sample in X, of which s and t are statistics."""
    model, recover = Channel.abstract("model", T, X), Channel.abstract("recover", V, X)
    s = Channel.abstract("s", X, V, deterministic=True)
    t = Channel.abstract("t", X, W, deterministic=True)
    given = [
        Equation(pair(s, idn) @ model, pair(idn, recover) @ s @ model, name="s is sufficient"),
        Equation(t @ model, Channel.abstract("law", I, W) @ discard.on(T), name="t is ancillary"),
        *[axioms.complete(s @ model)] * complete,
    ]
    return Equation.independent(pair(s, t) @ model).prove(given=given)


def back_door() -> Verdict:
    """A cause z is seen, and acts on x and on y. The formula uses only the joint that is seen."""
    cause, choice = Channel.abstract("cause", I, Z), Channel.abstract("choice", Z, X)
    effect = Channel.abstract("effect", X * Z, Y)

    @diagram
    def seen() -> Any:
        z = cause()
        x = choice(z)
        return x, z, effect(x, z)

    formula = seen.disintegrate(given=[0, 1]) @ (idn.on(X) * seen.marginal(1))
    given = axioms.full_support(seen.marginal(0, 1))
    return prove(formula, effect @ (idn.on(X) * cause), given=given)


def front_door() -> Verdict:
    """A hidden cause acts on x and on y, and x acts on y only through z."""
    hidden, choice = Channel.abstract("hidden", I, U), Channel.abstract("choice", U, X)
    mediator, effect = Channel.abstract("mediator", X, Z), Channel.abstract("effect", U * Z, Y)

    @diagram
    def seen() -> Any:
        u = hidden()
        x = choice(u)
        z = mediator(x)
        return x, z, effect(u, z)

    x_alone, x_and_z = seen.marginal(0), seen.marginal(0, 1)
    y_given_both = seen.disintegrate(given=[0, 1])
    return Equation(
        y_given_both @ (x_alone * x_and_z.disintegrate(given=0)),
        y_given_both @ (x_alone * mediator),
        effect @ ((choice.dagger(hidden) @ x_alone) * mediator),
        effect @ (hidden * mediator),
    ).prove(given=[axioms.full_support(x_alone), axioms.full_support(x_and_z)])


def groups() -> Iterator[Verdict]:
    """Both inverses of a group are the same, and the inverse of a product reverses it."""
    m = Channel.abstract("m", X * X, X, deterministic=True)
    e = Channel.abstract("e", I, X, deterministic=True)
    i, j = (Channel.abstract(name, X, X, deterministic=True) for name in "ij")
    x = idn.on(X)
    laws = [
        Equation(m @ (m * x), m @ (x * m), name="associativity"),
        Equation(m @ (e * x), x, m @ (x * e), name="unit"),
        Equation(m @ pair(i, x), e @ discard.on(X), name="left inverse"),
    ]
    yield prove(i, j, given=[*laws, Equation(m @ pair(x, j), e @ discard.on(X))])
    yield prove(i @ m, m @ (i * i) @ swap, given=laws)


def normalising_composites() -> Verdict:
    """The two sides agree wherever k can succeed."""
    success = discard @ k
    return prove(pair(success, (g @ k).normalised()), pair(success, g @ k.normalised()))


def bayes_up_to_a_scalar() -> Iterator[Verdict]:
    answers = Fin(2)
    test = Channel.abstract("test", X, answers)
    for answer in answers:
        seen, posterior = observe({answer}) @ test, test.dagger(p) @ point(answer, over=answers)
        yield prove(pair(idn, seen) @ p, (seen @ p) * posterior)


def partial_functions() -> Verdict:
    function = Channel.abstract("k", X, Y, deterministic=True, total=False)
    return prove(pair(discard @ function, function), function)


_AXIOMS, _PARTIAL, _NON_LAW = "from axioms", "partial channels", "a non-law"

STATEMENTS = (
    Statement(
        "axioms.isomorphisms",
        _AXIOMS,
        "in a positive Markov category, isomorphisms are deterministic",
        lambda: certain(f).prove(given=[axioms.positivity, *INVERSES]),
    ),
    Statement(
        "axioms.involutive",
        _AXIOMS,
        "for a prior with full support, the dagger of a dagger is the channel itself",
        lambda: prove(f.dagger(p).dagger(f @ p), f, given=axioms.full_support(p)),
    ),
    Statement(
        "axioms.basu",
        _AXIOMS,
        "a complete sufficient statistic is independent of an ancillary one (Basu)",
        basu,
    ),
    Statement(
        "axioms.back-door",
        _AXIOMS,
        "with full support, setting x gives y as the back-door formula says",
        back_door,
    ),
    Statement(
        "axioms.front-door",
        _AXIOMS,
        "with full support, setting x gives y as the front-door formula says",
        front_door,
    ),
    Statement(
        "axioms.groups", _AXIOMS, "inverses in a group are unique, and reverse products", groups
    ),
    Statement(
        "false.basu-incomplete",
        _NON_LAW,
        "any sufficient statistic is independent of an ancillary one",
        lambda: basu(complete=False),
        holds=False,
    ),
    Statement(
        "partial.normalisation",
        _PARTIAL,
        "a channel is its chance of success beside its normalisation",
        lambda: prove(k, pair(discard @ k, k.normalised())),
    ),
    Statement(
        "partial.postcompose",
        _PARTIAL,
        "normalising commutes with a total channel that comes after",
        normalising_composites,
    ),
    Statement(
        "partial.bayes",
        _PARTIAL,
        "observing y gives test.dagger(p)(y), up to a scalar",
        bayes_up_to_a_scalar,
    ),
    Statement(
        "partial.functions",
        _PARTIAL,
        "testing first whether a partial function is defined changes nothing",
        partial_functions,
    ),
    Statement(
        "false.partial-discard",
        _NON_LAW,
        "a channel that may fail can be dropped",
        lambda: prove(discard @ k, discard),
        holds=False,
    ),
    Statement(
        "false.partial-twice",
        _NON_LAW,
        "testing first whether a channel succeeds changes nothing",
        lambda: prove(pair(discard @ k, k), k),
        holds=False,
    ),
)
