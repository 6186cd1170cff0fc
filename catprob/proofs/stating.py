"""From the claims that the provers were given to the `Assertion` that their verdict prints."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import attrs

from catprob.channels.abstract import AbstractBox, AnyCopyDiscard, AnyMarkov, abstract_boxes
from catprob.channels.channel import as_channel, of_box, of_term
from catprob.core.effects import Effect, least_monad
from catprob.core.spaces.sizes import sizes
from catprob.core.spaces.space import Space
from catprob.core.terms import Term, all_leaves
from catprob.core.types.inference import finished
from catprob.equations.assertion import AbstractChannel, Assertion, Category, Prior, Region
from catprob.equations.axiom import Axiom
from catprob.equations.checking import Equation
from catprob.equations.hidden_types import quote_with_types
from catprob.equations.quotes import Quote, quote
from catprob.equations.sides import Side, unify
from catprob.equations.verdict import Verdict
from catprob.errors import SpaceError
from catprob.probability.monads import D
from catprob.proofs.claims import Claim
from catprob.urns.functors import Lifted, Sharp


def _parts(equation: Equation) -> list[Side]:
    prior = [] if equation.almost_surely is None else [equation.almost_surely]
    return [*equation.reading[1], *prior]


def quoted(equation: Equation) -> Quote[Equation]:
    """An equation as it prints, with its formula."""
    return Quote(str(equation), equation, None if equation.reading[0] else equation.to_latex)


def _domains(hypothesis: Equation, claimed: Sequence[Space]) -> list[Space]:
    """A hypothesis without a type takes that of its prior's outputs, or else that of the claim."""
    offers: Sequence[Space] = claimed
    if hypothesis.almost_surely is not None:
        offers = [finished(as_channel(hypothesis.almost_surely).term).cod.unrestricted()]
    own, found = finished(as_channel(hypothesis.sides[0]).term).dom, []
    with suppress(SpaceError):
        own = unify(hypothesis.sides, None)[0][0].dom
    for offer in () if own.known else offers:
        with suppress(SpaceError):
            found.append(unify(hypothesis.sides, offer)[0][0].dom)
    return found or [own]


def _equation(
    equation: Equation, quotes: Sequence[Quote[Side]], domains: Iterable[Space]
) -> Assertion:
    prior, (words, sides) = equation.almost_surely, equation.reading
    return Assertion(
        words=words,
        name=equation.name or "",
        sides=tuple(quotes[: len(sides)]),
        domains=tuple(map(Region.whole, domains)),
        prior=None if prior is None else Prior.on(quotes[-1], finished(as_channel(prior).term).dom),
    )


def _monad(terms: Iterable[Term]) -> Effect | None:
    """The monad of the boxes, those inside others included. Total abstract boxes do not count."""
    found = None
    for leaf in (leaf for term in terms for leaf in all_leaves(term)):
        monad = leaf.monad
        if isinstance(leaf.box, Lifted | Sharp) and (monad is None or isinstance(monad, AnyMarkov)):
            monad = D  # an abstract channel under `M` or `D` has weights
        if not isinstance(monad, AnyMarkov):
            with suppress(SpaceError):  # a hypothesis may lie in a monad of its own
                found = least_monad(found, monad)
    return found


def _category(terms: Iterable[Term], conditionals: bool) -> Category:
    monad = _monad(terms)
    if isinstance(monad, AnyCopyDiscard):
        return Category(affine=False, conditionals=conditionals)
    return Category.of(monad, conditionals)


def _ranging(about: Assertion, names: Iterable[str], boxes: Iterable[AbstractBox]) -> Assertion:
    """The record for all values of these names, some of which are those of these boxes."""
    channels = {
        name: AbstractChannel(
            Quote(name, of_box(box), of_box(box).to_latex),
            quote(box.dom),
            quote(box.cod),
            box.deterministic,
            box.total,
        )
        for name, box in sorted({box.name: box for box in boxes}.items())
    }
    variables = (channels[n].name if n in channels else _variable(n) for n in sorted(set(names)))
    return attrs.evolve(about, variables=tuple(variables), channels=tuple(channels.values()))


def _axiom(axiom: Axiom) -> Assertion:
    equation, *premises = (
        _equation(each, quote_with_types(_parts(each)), _domains(each, []))
        for each in (axiom.equation, *axiom.premises)
    )
    return _ranging(attrs.evolve(equation, hypotheses=tuple(premises)), axiom.bound, axiom.boxes)


def assertion_for(equation: Equation, claims: Sequence[Claim]) -> Assertion:
    """The record of an equation as it was written, from the claims that it was split into."""
    hypotheses, axioms, prior = claims[0].hypotheses, claims[0].axioms, claims[0].prior
    domains = list({claim.lhs.dom.fingerprint: claim.lhs.dom for claim in claims}.values())
    written = [part for e in (equation, *hypotheses) for part in _parts(e)]
    quotes = iter(quote_with_types(written, domains))
    own, *assumed = ([next(quotes) for _ in _parts(e)] for e in (equation, *hypotheses))
    given = [
        _equation(hypothesis, parts, _domains(hypothesis, domains))
        for hypothesis, parts in zip(hypotheses, assumed, strict=True)
    ]
    terms = [term for claim in claims for term in claim.terms]
    terms += [term for hypothesis in hypotheses for term in hypothesis.terms]
    terms += [part for axiom in axioms for part in axiom.fixed_parts()]
    about = attrs.evolve(
        _equation(equation, own, domains),
        prior=None if prior is None else Prior.on(own[-1], prior.dom),
        conditions=tuple(map(quote, dict.fromkeys(c for each in claims for c in each.conditions))),
        hypotheses=(*given, *map(_axiom, axioms)),
        category=_category(terms, any(claim.conditionals for claim in claims)),
    )
    names = (name for claim in claims for name in claim.variables)
    return _ranging(about, names, (box for term in terms for box in abstract_boxes(term)))


def refutation(verdict: Verdict, general: Assertion) -> Verdict:
    """The false verdict on an instance of an assertion, as one on the assertion itself."""
    if not general.variables:
        # The sides were simply evaluated, and their monad need not meet any axiom.
        met = tuple(each for each in general.hypotheses if not each.variables)
        return verdict.restated(attrs.evolve(general, hypotheses=met))
    return verdict.restated(attrs.evolve(general, refuted_on=verdict.about.domains[-1]))


def _variable(name: str) -> Quote[Any]:
    """A size and an object are written alike."""
    return Quote(name, name, lambda: quote(sizes(name)).latex or name)


def recovered(title: str, claims: Sequence[Claim]) -> Assertion:
    """The record of a proof that has only its claims and its title, as one of release 0.2 has."""
    first = claims[0]
    links = [claim for claim in claims if claim.lhs.dom.fingerprint == first.lhs.dom.fingerprint]
    sides = map(of_term, [first.lhs, *(claim.rhs for claim in links)])
    about = assertion_for(Equation(*sides, almost_surely=first.equation.almost_surely), claims)
    if about.prior is not None:
        title, _, prior = title.rpartition(", almost surely for ")
        written = attrs.evolve(about.prior.channel, text=prior)
        about = attrs.evolve(about, prior=attrs.evolve(about.prior, channel=written))
    chain = " = ".join(side.short for side in about.sides)
    if title == chain or title.endswith(f": {chain}"):
        return attrs.evolve(about, name=title.removesuffix(chain).removesuffix(": "))
    return attrs.evolve(about, sides=(), words=title)
