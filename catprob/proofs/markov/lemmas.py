"""Guessing the sizes and objects at which a lemma is needed. `Premises.cite` checks each guess."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

from catprob import _above
from catprob.core.messages import shorten
from catprob.core.spaces.fingerprints import fingerprint_of
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.core.types.patterns import Match
from catprob.equations.quotes import Quote
from catprob.equations.wording import Phrase, statement
from catprob.errors import CatProbError
from catprob.proofs.claims import Claim
from catprob.proofs.markov.names import Names
from catprob.proofs.markov.premises import Premises, fixed_names, sides_of, unfolded
from catprob.proofs.proof import Proof

_MOST_GUESSES = 100
_ROUNDS = 2
"""An instance of one lemma may bring in the boxes that another is about."""

_Pairs: TypeAlias = tuple[tuple[Space, Space], ...]


def chains_of(lemma: Proof) -> list[list[Claim]]:
    """The claims of a proof, grouped into chains in which each starts where the last ended."""
    chains: list[list[Claim]] = []
    for claim in lemma.claims:
        if chains and chains[-1][-1].rhs is claim.lhs and chains[-1][-1].prior is claim.prior:
            chains[-1].append(claim)
        else:
            chains.append([claim])
    return chains


def _ends(leaf: Leaf) -> tuple[Space, Space]:
    return leaf.dom.unrestricted(), leaf.cod.unrestricted()


def _solved(free: Collection[str], pairs: _Pairs) -> dict[str, Any] | None:
    """The values that make each pattern its space, as far as they follow; None if none do."""
    try:
        values = Match(free, pairs).settled()
        for pattern, space in pairs:
            done = all(name in values for name in pattern.variables if name in free)
            if done and pattern.subs(**values) != space:
                return None
    except CatProbError:
        return None
    return values


def _guesses(side: Term, free: set[str], present: Sequence[Leaf]) -> Iterator[dict[str, Any]]:
    """Values for the free names under which boxes of the side get the types of boxes present."""
    patterns = {(type(leaf.box), *_ends(leaf)): None for leaf in all_leaves(side) if leaf.known}
    targets = {(type(leaf.box), *_ends(leaf)): None for leaf in present if leaf.known}
    states: dict[Hashable, tuple[_Pairs, dict[str, Any]]] = {(): ((), {})}
    for sort, dom, cod in patterns:
        names = (dom.variables | cod.variables) & free
        for pairs, known in list(states.values()):
            for other, *ends in targets if not names <= known.keys() else ():
                more = (*pairs, *zip((dom, cod), ends, strict=True))
                if other is sort and len(states) < _MOST_GUESSES:
                    values = _solved(free, more)
                    if values is not None:
                        key = fingerprint_of(sorted(values.items()))
                        states.setdefault(key if names <= values.keys() else more, (more, values))
    wanted = side.variables & free
    yield from (values for _, values in states.values() if wanted <= values.keys())


def title_of(lemma: Proof, number: int, count: int) -> tuple[str, Phrase]:
    """The name of a lemma, and the lemma in full."""
    if lemma.about.name:
        return shorten(lemma.about.name, 60), statement(lemma.about)
    name = f"lemma{f' {number}' * (count > 1)}"
    return name, [f"{name}: ", *statement(lemma.about)]


def _at(values: Mapping[str, Any]) -> Phrase:
    """As in " (at K = 2, L = X.size)"."""
    pairs = [
        Quote[None](f"{name} = {value!r}", None, partial(_assignment, name, value))
        for name, value in values.items()
    ]
    listed = [piece for pair in pairs for piece in (", ", pair)][1:]
    return [" (at ", *listed, ")"] if pairs else []


def _assignment(name: str, value: object) -> str:
    return f"{_above.latex.size_latex(name)} = {_above.latex.to_latex(value)}"


def _values_to_try(
    lemma: Proof, links: Sequence[Claim], present: Sequence[Leaf]
) -> Iterator[dict[str, Any]]:
    """No values, for the chain as it stands, and then those at which it seems to fit."""
    sides = [term for link in links for term in sides_of(link)]
    names = Names(sides, links[0].conditions)
    assumed = [unfolded(equation, links[0].lhs.dom) for equation in lemma.hypotheses]
    free = names.all - fixed_names(names, assumed)
    for guess in ({}, *(g for side in sides if free for g in _guesses(side, free, present))):
        yield {name: value for name, value in sorted(guess.items()) if repr(value) != name}


def cite_lemmas(premises: Premises) -> dict[str, str]:
    """Admit each lemma at its own boxes. The result says, by name, why one was not used."""
    lemmas = premises.claim.lemmas
    chains = [
        (lemma, links, title_of(lemma, number, len(lemmas)))
        for number, lemma in enumerate(lemmas, 1)
        for links in chains_of(lemma)
    ]
    tried: set[Hashable] = set()
    notes: dict[str, str] = {}
    for _ in range(_ROUNDS):
        present = [*premises.names.leaves, *(kind.leaf for kind in premises.kinds)]
        for place, (lemma, links, (name, fact)) in enumerate(chains):
            for values in _values_to_try(lemma, links, present):
                if (key := (place, fingerprint_of(values))) in tried:
                    continue
                tried.add(key)
                at = ", ".join(f"{n} = {v!r}" for n, v in values.items())
                with suppress(CatProbError):
                    why = premises.cite(lemma, links, values, name, [*fact, *_at(values)])
                    notes |= {name: f"{at and f'at {at}, '}{why}"} if why else {}
    return notes
