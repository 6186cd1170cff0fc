"""An `Assertion` in words. Text, LaTeX and HTML all set these same phrases.

A phrase is a list of prose and quotes. The first line of a verdict has the statement and its range.
Remarks below it give the hypotheses, the abstract channels, and what a counter-model meets.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from catprob.algebra.symbols import Expr
from catprob.core.messages import shorten
from catprob.equations.assertion import (
    AbstractChannel,
    Assertion,
    Category,
    Prior,
    Region,
    assumption_text,
)
from catprob.equations.quotes import Quote

Phrase: TypeAlias = list[str | Quote[Any]]

_EQUALS, _COLON, _ARROW = (
    Quote[None](text, None, latex)
    for text, latex in [(" = ", " = "), (": ", r" \colon "), (" -> ", r" \to ")]
)
_LONGEST_LIST = 600
_EVERY_POINT = ", at every point"


class Remark(NamedTuple):
    """One line of a verdict."""

    heading: str
    phrase: Phrase

    def __str__(self) -> str:
        return f"{self.heading}: {text_of(self.phrase)}"


def text_of(phrase: Phrase) -> str:
    return "".join(piece if isinstance(piece, str) else piece.short for piece in phrase)


def shortening(remarks: Iterable[Remark]) -> list[Remark]:
    """A last remark, if one of these has a quote that is too long to be shown whole."""
    quotes = (piece for _, phrase in remarks for piece in phrase if isinstance(piece, Quote))
    if all(each.short == each.text for each in quotes):
        return []
    return [Remark("Shortened", ["dots stand for text that .about.to_dict() gives in full"])]


def _joined(between: str | Quote[None], phrases: Iterable[Phrase]) -> Phrase:
    return [piece for phrase in phrases for piece in (between, *phrase)][1:]


def _listed(phrases: Sequence[Phrase]) -> Phrase:
    """As in "K, L and X"."""
    return _joined(" and ", filter(None, [_joined(", ", phrases[:-1]), *phrases[-1:]]))


def _prior(prior: Prior) -> Phrase:
    if prior.domain is None:
        return [prior.channel]
    return ["(", prior.channel, " on ", prior.domain, ")"]


def statement(about: Assertion) -> Phrase:
    """The equation or the property, with its name and its prior."""
    phrase: Phrase = [f"{about.name}: "] if about.name else []
    phrase += [about.words + " " * bool(about.sides)] if about.words else []
    phrase += _joined(_EQUALS, ([side] for side in about.sides))
    if about.prior is not None and not any(region.support_of for region in about.domains):
        phrase += [", almost surely for ", *_prior(about.prior)]
    if about.step is not None:
        phrase.append(" (step {} of {})".format(*about.step))
    return phrase


def covered(region: Region) -> str:
    """The region as `Verdict.covered` lists it."""
    return text_of(_place(region)[: -2 if region.support_of else None])


def region_of(text: str) -> Region:
    """A region that `covered` lists as this text."""
    return Region(Quote(text.removesuffix(_EVERY_POINT)), every_point=text.endswith(_EVERY_POINT))


def _place(region: Region) -> Phrase:
    if region.support_of is not None:
        return ["the support of ", *_prior(region.support_of), " in ", region.space]
    if region.samples_of:
        return [f"sample values of {region.samples_of} over ", region.space]
    return [region.space, _EVERY_POINT] if region.every_point else [region.space]


def _on(regions: Sequence[Region], fold: bool = False) -> Phrase:
    """Nothing is said of states, which have no input. A list that is folded says so."""
    places = {repr(phrase): phrase for phrase in map(_place, regions)}
    shown = list(places.values())
    if [text_of(phrase) for phrase in shown] in ([], ["I"]):
        return []
    if fold and len(shown) > 4 and sum(len(text_of(p)) + 2 for p in shown) > _LONGEST_LIST:
        shown = [*shown[:3], [f"and {len(shown) - 3} more (see .covered)"]]
    return [" on ", *_joined("; ", shown)]


def _range(about: Assertion, fold: bool = False) -> Phrase:
    phrase = _on(about.domains, fold)
    if about.variables:
        certain = {channel.name.text for channel in about.channels if channel.deterministic}
        kinds: list[Phrase] = [
            ["deterministic ", each] if each.text in certain else [each]
            for each in sorted(about.variables, key=lambda each: each.text in certain)
        ]
        phrase += [", for all ", *_listed(kinds)]
    if about.conditions:
        phrase += [" with ", *_listed([[each] for each in about.conditions])]
    if about.partial:
        verb = " is defined" if len(about.partial) == 1 else " are defined"
        phrase += [", wherever ", *_listed([[each] for each in about.partial]), verb]
    if about.category is not None and about.needs_conditionals:
        phrase.append(f", in {_any_category(about.category)}")
    return phrase


def holding(about: Assertion, fold: bool = False) -> Phrase:
    """The statement with all its range. With `fold`, a long list of domains is cut short."""
    return statement(about) + _range(about, fold)


def provided(about: Assertion) -> Phrase:
    """The hypotheses and axioms, as the end of a line that has to stand alone."""
    premises = [
        ["(", *with_premises(each), ")"] if each.variables else holding(each)
        for each in about.hypotheses
    ]
    return [", if ", *_joined("; and if ", premises)] * bool(premises)


def with_premises(about: Assertion) -> Phrase:
    """An axiom or a lemma on one line: with its range, and with what it asks for."""
    return holding(about, fold=True) + provided(about)


def _hypothesis(about: Assertion) -> Phrase:
    """A hypothesis, or an axiom with the types of the channels that it ranges over."""
    types = _listed(list(map(_typed, about.channels)))
    return with_premises(about) + ["; here ", *types] * bool(types)


def failing(about: Assertion) -> Phrase:
    """The statement with the one domain on which it fails. It need not fail at every point."""
    where = about.domains[-1:] if about.refuted_on is None else [about.refuted_on]
    return [*statement(about), " fails", *_on([attrs.evolve(r, every_point=False) for r in where])]


def _typed(channel: AbstractChannel) -> Phrase:
    return [
        channel.name,
        _COLON,
        channel.dom,
        _ARROW,
        channel.cod,
        *[" (may fail)"] * (not channel.total),
    ]


def _any_category(category: Category) -> str:
    kind = "Markov" if category.affine or category.monad is not None else "copy-discard"
    return f"any {kind} category" + " with conditionals" * category.conditionals


def _within(category: Category, channels: Sequence[AbstractChannel]) -> str:
    if category.monad is None:
        return f", in {_any_category(category)}"
    text = f", in {category.monad}"
    if not category.commutative:
        text += ", which need not be commutative"
    total = [channel.name.text for channel in channels if channel.total]
    if total and not category.affine:
        who = "they" if len(total) == len(channels) else text_of(_listed([[n] for n in total]))
        text += f", if {who} cannot fail or have an effect"
    return text + ", if they have conditionals" * category.conditionals


def given(about: Assertion) -> list[Remark]:
    """The hypotheses. A counter-model meets them, and the conditions of the claim it refutes."""
    if about.refuted_on is None:
        return [Remark("Given", _hypothesis(each)) for each in about.hypotheses]
    met = [_listed([[each] for each in about.conditions]), *map(_hypothesis, about.hypotheses)]
    claim = Remark("Refutes", ["the claim", *_range(about)])
    return [claim, *(Remark("Meets", phrase) for phrase in met if phrase)]


def channels(about: Assertion) -> list[Remark]:
    """What the abstract channels range over. Where there are none, the sides fix the category."""
    if not about.channels or about.category is None:
        return []
    types = _listed(list(map(_typed, about.channels)))
    return [Remark("Channels", [*types, _within(about.category, about.channels)])]


def assuming(assumptions: Sequence[Expr | str]) -> str:
    """The end of a true verdict's first line. A long list is folded, but shows what was trusted."""
    if len(assumptions) <= 4:
        shown = list(map(assumption_text, assumptions))
    else:
        first = sorted(assumptions, key=lambda entry: not isinstance(entry, str))[:3]
        shown = [shorten(assumption_text(entry), 80) for entry in first]
        shown.append(f"and {len(assumptions) - 3} more (see .assumptions)")
    return f", assuming {', '.join(shown)}" if shown else ""
