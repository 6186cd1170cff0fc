"""`Axiom`: an equation that is assumed for all diagrams in place of some of its abstract boxes.

This module only records what an axiom says. `proofs/markov/schemas.py` decides what its instances
are, and the module `catprob.axioms` holds the usual ones.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import attrs

from catprob._moved import restore_fields
from catprob.channels.abstract import AbstractBox, abstract_boxes
from catprob.channels.channel import Channel
from catprob.core.members import Public
from catprob.core.messages import brief, shorten
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term, all_leaves, bottom_up
from catprob.errors import SpaceError, UndecidableError

if TYPE_CHECKING:
    from catprob.equations.checking import Equation


@attrs.frozen(eq=False, repr=False, slots=False)
class Axiom(Public):
    """An equation for `given=` that holds whenever its `premises` do. `for_all` makes one.

    It holds for any diagrams in place of its `boxes`, and any spaces in place of its `objects`.
    Those names are *bound*. Its other names are *fixed*: they mean what they do in the claim.

    >>> X, Y = objects("X Y")
    >>> a = Channel.abstract("a", X, Y)
    >>> print(Equation.deterministic(a, name="cartesian").for_all(a))
    cartesian: copy @ a = pair(a, a), for all X, Y and a
    """

    equation: Equation
    premises: tuple[Equation, ...]
    boxes: tuple[AbstractBox, ...]
    objects: tuple[str, ...]

    in_any_monad: ClassVar[bool] = False
    """Whether it says the same of its fixed boxes in every monad that holds them."""
    is_testable: ClassVar[bool] = False
    """Whether `is_met` can ever be true."""

    _internal = "bound boxes fixed_parts in_any_monad is_met is_testable objects terms variables"
    __setstate__ = restore_fields

    @property
    def name(self) -> str | None:
        """The name of its equation."""
        return self.equation.name

    @property
    def bound(self) -> tuple[str, ...]:
        """The names that it ranges over: the objects, and then the boxes."""
        return (*self.objects, *(box.name for box in self.boxes))

    @property
    def terms(self) -> list[Term]:
        """For the library's own modules: the sides and priors of its equation and premises."""
        return [term for each in (self.equation, *self.premises) for term in each.terms]

    @property
    def variables(self) -> frozenset[str]:
        """Its fixed names."""
        return frozenset().union(*(term.variables for term in self.terms)).difference(self.bound)

    def fixed_parts(self) -> list[Term]:
        """For the library's own modules: its typed subterms that have no bound name."""
        bound = frozenset(self.bound)
        inner = (t for term in self.terms for x in all_leaves(term) for t in x.box.inner_terms())
        parts = (
            part
            for term in (*self.terms, *inner)
            for part in bottom_up(term, lambda g: not g.known or not bound.isdisjoint(g.variables))
        )
        return [part for part in parts if part.known and bound.isdisjoint(part.variables)]

    def is_met(self, values: Mapping[str, Any], unsigned: bool) -> bool:
        """For the library's own modules: whether it is known to hold in a counter-model.

        `values` are those of its fixed names, and `unsigned` says that all weights in the model
        are probabilities. No model can be tried on all diagrams, so by default the answer is no.
        """
        return False

    def __bool__(self) -> NoReturn:
        raise UndecidableError(
            f"the axiom {shorten(str(self), 300)} is an assumption, and is neither true nor false: "
            "pass it to prove in given=, or prove its equation"
        )

    def __str__(self) -> str:
        *first, last = self.bound
        text = f"{self.equation}, for all {', '.join(first)}{' and ' * bool(first)}{last}"
        return text + (", if " + " and ".join(map(str, self.premises))) * bool(self.premises)

    def __repr__(self) -> str:
        return f"<Axiom {shorten(str(self), 400)}>"


def _objects_in(space: Space) -> Iterator[str]:
    if isinstance(space, AbstractObject):
        yield space.name
    elif space.variables:
        parts = space.wires if len(space.wires) > 1 else space.parameters().values()
        yield from (name for part in parts if isinstance(part, Space) for name in _objects_in(part))


def _bound_boxes(channels: Sequence[object], terms: Sequence[Term]) -> dict[str, AbstractBox]:
    """The boxes of the channels, by name. Each must be the only box of that name in the terms."""
    if not channels:
        raise SpaceError("for_all needs a box to range over: list some, as in for_all(a, b)")
    present = [box for term in terms for box in abstract_boxes(term)]
    boxes = {}
    for channel in channels:
        term = channel.term if isinstance(channel, Channel) else None
        if not (isinstance(term, Leaf) and isinstance(box := term.box, AbstractBox)):
            raise SpaceError(
                f"for_all cannot range over {brief(channel)}: give channels made by "
                "Channel.abstract. The objects that only they mention then range too"
            )
        if {other.identity() for other in present if other.name == box.name} != {box.identity()}:
            raise SpaceError(
                f"for_all cannot range over {box.name}: {box.dom!r} -> {box.cod!r}, since the "
                "axiom lacks that box or has another of its name: leave it out, or rename one"
            )
        boxes[box.name] = box
    return boxes


def _ranging_objects(boxes: Mapping[str, AbstractBox], terms: Iterable[Term]) -> tuple[str, ...]:
    """The objects of these boxes that no other box was declared with."""
    ranging = {name for box in boxes.values() for name in _objects_in(box.dom * box.cod)}
    for box in (leaf.box for term in terms for leaf in all_leaves(term)):
        if not (box.inner_terms() or (isinstance(box, AbstractBox) and box.name in boxes)):
            ranging -= box.variables | box.dom.variables | box.cod.variables
    return tuple(sorted(ranging))


def axiom_of(equation: Equation, channels: Sequence[object], premises: Sequence[Equation]) -> Axiom:
    """The axiom that ranges over these abstract channels."""
    terms = [term for each in (equation, *premises) for term in each.terms]
    boxes = _bound_boxes(channels, terms)
    return Axiom(equation, tuple(premises), tuple(boxes.values()), _ranging_objects(boxes, terms))
