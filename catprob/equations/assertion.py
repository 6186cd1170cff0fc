"""`Assertion`: the record of what a verdict is about.

An equation can be true only on part of a space, only for some sizes, only almost surely or only
under hypotheses. Printed without any of those it may be false. So every verdict holds them all in
one record, which `wording.py` puts into words once, for text, LaTeX and HTML alike.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs

from catprob._moved import restore_fields
from catprob.algebra.symbols import Expr
from catprob.core.effects import Effect
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.spaces.space import Space
from catprob.equations.quotes import Quote, quote
from catprob.equations.sides import Side


@attrs.frozen(eq=False, slots=False)
class Prior:
    """The state or channel for which sides agree almost surely. A state has no `domain`."""

    channel: Quote[Side]
    domain: Quote[Space] | None = None

    __setstate__ = restore_fields

    @staticmethod
    def on(channel: Quote[Side], domain: Space) -> Prior:
        return Prior(channel, quote(domain) if domain.wires else None)


@attrs.frozen(eq=False, slots=False)
class Region:
    """The inputs that an assertion is about: a whole `space`, or the part that is named here."""

    space: Quote[Space]
    every_point: bool = False
    """Whether the space is infinite, and was covered by cases that stand for all its points."""
    support_of: Prior | None = None
    """The prior, if just the inputs to which it gives weight were tried."""
    samples_of: str = ""
    """The monad, if just some of its values over the space were tried."""

    __setstate__ = restore_fields

    @staticmethod
    def whole(space: Space) -> Region:
        return Region(quote(space))


@attrs.frozen(eq=False, slots=False)
class AbstractChannel:
    """A name that stands for any channel of a type and a kind. A total one cannot fail."""

    name: Quote[Side]
    dom: Quote[Space]
    cod: Quote[Space]
    deterministic: bool = False
    total: bool = True

    __setstate__ = restore_fields


@attrs.frozen(slots=False)
class Category:
    """Where the channels lie: in the `monad` of this name or, with None, in any category.

    That is a Markov category if it is `affine`, and else a copy-discard category.
    """

    monad: str | None = None
    commutative: bool = True
    affine: bool = True
    conditionals: bool = False

    __setstate__ = restore_fields

    @staticmethod
    def of(monad: Effect | None, conditionals: bool = False) -> Category:
        if monad is None:
            return Category(conditionals=conditionals)
        return Category(repr(monad), monad.commutative, monad.affine, conditionals)


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Assertion:
    """All that a verdict says to be true or false. `Verdict.about` is one.

    >>> K, L = sizes("K L")
    >>> about = prove(shg[K] @ DD, shg[K], on=M[L](objects("X")), given=K < L).about
    >>> [side.text for side in about.sides], about.domains[0].space.value
    (['shg[K] @ DD', 'shg[K]'], M[L](X))
    """

    name: str = ""
    sides: tuple[Quote[Side], ...] = ()
    """The sides that are equal, or the one channel that has a property."""
    words: str = ""
    """What is asserted if it is no equation, such as "determinism of" or the name of a law."""
    step: tuple[int, int] | None = None
    """Which of how many equals signs this is, if it is one step of a longer chain."""
    domains: tuple[Region, ...] = ()
    prior: Prior | None = None
    variables: tuple[Quote[Any], ...] = ()
    """The sizes, objects and abstract channels that it is asserted for all of."""
    channels: tuple[AbstractChannel, ...] = ()
    """The types of those abstract channels."""
    conditions: tuple[Quote[SizeCondition], ...] = ()
    partial: tuple[Quote[Side], ...] = ()
    """Boxes that may be undefined at some inputs. Nothing is asserted where one of them is."""
    hypotheses: tuple[Assertion, ...] = ()
    """An axiom is one that has `variables`, and its own hypotheses are its premises."""
    assumptions: tuple[Expr | str, ...] = ()
    """Expressions that were taken to be nonzero, and sentences on what else was trusted."""
    category: Category | None = None
    """None if it is not known, as for a verdict that was made from words alone."""
    refuted_on: Region | None = None
    """Where a symbolic assertion fails, once its variables have the values of a counter-model."""

    __setstate__ = restore_fields

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain data for JSON. A quote gives its whole `text` and its `latex`."""
        data: dict[str, Any] = _plain(self)
        return data | {"assumptions": list(map(assumption_text, self.assumptions))}

    def after(self, earlier: Assertion) -> Assertion:
        """The same statement on the domains of both, under all that either of them needs."""
        return attrs.evolve(
            self,
            domains=earlier.domains + self.domains,
            variables=_distinct(sorted(earlier.variables + self.variables, key=lambda v: v.text)),
            conditions=_distinct(earlier.conditions + self.conditions),
            partial=_distinct(earlier.partial + self.partial),
            assumptions=tuple(dict.fromkeys(earlier.assumptions + self.assumptions)),
            category=earlier.category if earlier.needs_conditionals else self.category,
        )

    @property
    def spaces(self) -> list[Space]:
        """The spaces of its domains. A record that was pickled has only their text."""
        return [space for region in self.domains if (space := region.space.value) is not None]

    @property
    def needs_conditionals(self) -> bool:
        return self.category is not None and self.category.conditionals


def assumption_text(assumption: Expr | str) -> str:
    """One entry of `assumptions`, as a statement."""
    return assumption if isinstance(assumption, str) else f"{assumption} != 0"


def _distinct(quotes: Iterable[Quote[Any]]) -> tuple[Quote[Any], ...]:
    return tuple({each.text: each for each in quotes}.values())


def _plain(part: Any) -> Any:
    if isinstance(part, Quote):
        return {"text": part.text, "latex": part.latex}
    if isinstance(part, tuple):
        return list(map(_plain, part))
    if attrs.has(type(part)):
        return {name: _plain(value) for name, value in attrs.asdict(part, recurse=False).items()}
    return part
