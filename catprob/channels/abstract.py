"""Abstract channels: boxes that have a name and a type, and stand for any channel of that type."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

from catprob.core.box import Args, Box, Instance
from catprob.core.effects import Effect
from catprob.core.messages import brief, shorten
from catprob.core.semantics import Semantics
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Term, all_leaves
from catprob.core.types.inference import refine
from catprob.core.types.patterns import Match
from catprob.core.wiring import Wiring
from catprob.errors import SpaceError, SymbolicError
from catprob.probability.subdistribution import Subdistribution


def _no_numbers(name: str) -> NoReturn:
    raise SymbolicError(f"{name} is abstract, so it cannot be run: give it a value with subs")


class AbstractCategory(Semantics):
    """The category of an abstract box, in which nothing can be run."""

    commutative = True

    def run_wiring(self, wiring: Wiring, args: Args) -> Any:
        _no_numbers("this diagram")

    def condition(self, value: Any, wires: int, observed: Args) -> Any:
        """A conditional that is written down is taken to exist."""
        _no_numbers("this conditional")


class AnyMarkov(AbstractCategory):
    """Any Markov category. It gives way to every monad."""

    affine = True

    def common_with(self, other: Effect) -> Effect:
        return other

    def __repr__(self) -> str:
        return "any Markov category"


class AnyCopyDiscard(AbstractCategory):
    """Any copy-discard category, in which a box may fail. Beside `D` it is `Subdistribution`."""

    def common_with(self, other: Effect) -> Effect | None:
        if isinstance(other, AbstractCategory):
            return self
        return Subdistribution().common_with(other) if other.affine else other

    def __repr__(self) -> str:
        return "any copy-discard category"


class AbstractBox(Box):
    """Two abstract boxes are the same if their names, types, determinism and totality are."""

    partial_function = False
    """Whether it commutes with copying, although it may fail."""

    def __init__(
        self, name: str, dom: Space, cod: Space, deterministic: bool, total: bool = True
    ) -> None:
        if not isinstance(name, str) or not name:
            raise SpaceError(f"{brief(name)} cannot name an abstract channel: give a string")
        if name in dom.variables | cod.variables:
            raise SpaceError(f"{name} names both a channel and a part of its type: rename one")
        self.name, self.dom, self.cod, self.variables = name, dom, cod, frozenset([name])
        self.total, self.partial_function = total, deterministic and not total
        self.monad = AnyCopyDiscard() if not total else None if deterministic else AnyMarkov()

    @property
    def deterministic(self) -> bool:
        return self.monad is None or self.partial_function

    def identity(self) -> Hashable:
        return AbstractBox, self.name, self.dom, self.cod, self.deterministic, self.total

    def run(self, args: Args, cod: Space) -> Any:
        _no_numbers(self.name)

    def substituted(self, instance: Instance) -> Box | Term:
        dom, cod = instance.space(self.dom), instance.space(self.cod)
        if (term := instance.boxes.get(self.name)) is None:
            box = AbstractBox(self.name, dom, cod, self.deterministic, self.total)
            box.latex = self.latex
            return box
        try:
            return refine(term, dom, cod)
        except SpaceError as error:
            raise misfit(self, term, error) from None


def misfit(box: Box, term: Term, error: SpaceError) -> SpaceError:
    return SpaceError(
        f"{box.name} is {box.dom!r} -> {box.cod!r}, so it cannot be {shorten(text(term))}, which "
        f"is {shorten(repr(term.dom))} -> {shorten(repr(term.cod))} ({error}): give a channel "
        "whose type fits, and agrees with the other values"
    )


def abstract_boxes(term: Term) -> Iterator[AbstractBox]:
    """The abstract boxes of a term, also those inside daggers and lifts. They may repeat."""
    return (leaf.box for leaf in all_leaves(term) if isinstance(leaf.box, AbstractBox))


def implied_types(
    boxes: Sequence[AbstractBox], terms: Mapping[str, Term], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The sizes and objects that follow from putting these terms in place of the boxes."""
    wanted = {name for box in boxes for name in box.dom.variables | box.cod.variables} - set(given)
    pairs: dict[Hashable, tuple[Space, Space]] = {}
    owners: list[AbstractBox] = []
    for box in boxes:
        term = terms[box.name]
        for pattern, space in ((box.dom, term.dom), (box.cod, term.cod)):
            key = pattern.fingerprint, space.fingerprint
            if key not in pairs and not wanted.isdisjoint(pattern.variables):
                known = {name: given[name] for name in pattern.variables if name in given}
                pairs[key] = pattern.subs(**known), space
                owners.append(box)
    listed = list(pairs.values())
    try:
        return Match(wanted, listed).settled()
    except SpaceError:
        for count, box in enumerate(owners, 1):
            try:
                Match(wanted, listed[:count])
            except SpaceError as error:
                raise misfit(box, terms[box.name], error) from None
        raise
