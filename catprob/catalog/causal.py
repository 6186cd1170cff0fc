"""Interventions by surgery, and Bayes' theorem by observing. All weights are symbols.

Surgery follows B. Jacobs, A. Kissinger and F. Zanasi, "Causal Inference by String Diagram
Surgery", FoSSaCS 2019. Observation follows E. Di Lavore and M. Roman, "Evidential Decision Theory
via Partial Markov Categories", LICS 2023, arXiv:2301.12989.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from catprob.catalog.distributive import B
from catprob.catalog.statement import Statement, generic_weights
from catprob.channels.channel import Channel
from catprob.channels.structure import diagram, discard, idn, pair, point
from catprob.channels.update_rules import observe, pearl
from catprob.core.spaces.space import Space
from catprob.equations.checking import Equation
from catprob.probability.monads import D
from catprob.states.dist import Dist
from catprob.states.predicates import Predicate
from catprob.urns.dirichlet import Dir, uf
from catprob.urns.draws import add_ones, mn
from catprob.urns.functors import M


def _prior(X: Space) -> Channel:
    return Channel.from_state(Dist(generic_weights("p", X), over=X), "p")


def _confounded() -> tuple[Channel, Channel]:
    """A hidden cause acts on x and on y, and x acts on y only through z. Also the box for x."""
    choice, mediator = Channel.symbolic("a", B, B), Channel.symbolic("b", B, B)
    effect = Channel.symbolic("c", B * B, B)

    @diagram
    def model() -> Any:
        hidden = _prior(B)()
        x = choice(hidden)
        z = mediator(x)
        return x, z, effect(hidden, z)

    return model, choice


def _front_door() -> Iterator[Equation]:
    model, choice = _confounded()
    seen = Channel.from_state(model(), "seen")  # all that the formula may use
    x_alone, z_given_x = seen.marginal(0), seen.marginal(0, 1).disintegrate(given=0)
    y_given_both = seen.disintegrate(given=[0, 1])
    formula = y_given_both @ (x_alone * z_given_x)
    for x in B:
        yield Equation(model.replace(choice, point(x)).marginal(2), formula @ point(x))


def _seeing_is_doing() -> Equation:
    model, choice = _confounded()
    seeing = model.marginal(0, 2).disintegrate(given=0) @ point(0)
    return Equation(model.replace(choice, point(0)).marginal(2), seeing)


def _bayes(X: Space) -> Iterator[Equation]:
    c, prior = Channel.symbolic("c", X, B), _prior(X)
    for y in B:
        posterior = (pair(idn, observe({y}) @ c) @ prior).normalised()
        yield Equation(posterior, c.dagger(prior) @ point(y))


def _evidence(letter: str) -> Predicate:
    import sympy

    return Predicate(dict(zip(B, sympy.symbols(f"{letter}:2"), strict=True)))


def _pearl(X: Space) -> Equation:
    c, prior, q = Channel.symbolic("c", X, B), _prior(X), _evidence("q")
    return Equation((pair(idn, observe(q) @ c) @ prior).normalised(), pearl(prior, c, q))


def _conjunction() -> Equation:
    q, r = _evidence("q"), _evidence("r")
    return Equation(pair(observe(q), observe(r)), observe(q & r))


def _learning(X: Space, K: int) -> Iterator[Equation]:
    for draw in M[K](X):
        model = pair(idn, observe({draw}) @ mn[K]) @ uf[D(X)]
        yield Equation(model.normalised(), Dir @ add_ones @ point(draw))


STATEMENTS = (
    Statement(
        "surgery.front-door",
        "surgery",
        "setting x gives y as the front-door formula says",
        _front_door,
    ),
    Statement(
        "surgery.not-seeing",
        "surgery",
        "setting x gives y as observing x does",
        _seeing_is_doing,
        holds=False,
    ),
    Statement(
        "observe.bayes",
        "observation",
        "observing y and normalising gives c.dagger(p)(y)",
        _bayes,
        no_proof="it goes through the outcomes one by one; partial.bayes proves it for any channel",
    ),
    Statement(
        "observe.pearl",
        "observation",
        "observing q and normalising is Pearl's update",
        _pearl,
        no_proof="it is about a predicate with symbols, and `prove` takes channels",
    ),
    Statement(
        "observe.conjunction",
        "observation",
        "pair(observe(q), observe(r)) = observe(q & r)",
        _conjunction,
    ),
    Statement(
        "observe.dirichlet",
        "observation",
        "observing a draw d from a uniform point gives Dir(1 + d)",
        _learning,
        no_proof="it goes through the draws one by one",
    ),
    Statement(
        "observe.not-discarding",
        "observation",
        "observe(q) = discard",
        lambda: Equation(observe(_evidence("q")), discard.on(B)),
        holds=False,
    ),
)
