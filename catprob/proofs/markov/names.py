"""What the symbolic names of some terms stand for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from catprob.channels.abstract import AbstractBox
from catprob.channels.conditionals import Conditional
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import Size, SizeCondition, size_names
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.errors import SpaceError
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets
from catprob.urns.base import facts_of


def _objects(value: object, counted: bool) -> Iterator[tuple[str, bool]]:
    """The objects in a space or a size, each with whether it must be a set of colours there."""
    if isinstance(value, AbstractObject):
        yield value.name, counted
    elif isinstance(value, Size):
        yield from ((v.name, True) for v, _ in value.terms if v.of_object)
    elif isinstance(value, tuple):
        for part in value:
            yield from _objects(part, counted)
    elif isinstance(value, Space) and value.variables:
        inside = counted or isinstance(value, Multisets | Simplex)
        yield from _objects(tuple(value.parameters().values()), inside)


def _type_text(box: AbstractBox) -> str:
    kind = ", deterministic" * box.deterministic + ", not total" * (not box.total)
    return f"{box.dom!r} -> {box.cod!r}{kind}"


class Names:
    """The abstract `boxes`, the `objects` and the `sizes` of some terms and conditions.

    `colours` are the objects that stand for finite sets that are not empty.
    """

    def __init__(self, terms: Sequence[Term], conditions: Iterable[SizeCondition] = ()) -> None:
        self.leaves: list[Leaf] = [leaf for term in terms for leaf in all_leaves(term)]
        self.boxes: dict[str, AbstractBox] = {}
        self.conditionals = list(
            dict.fromkeys(leaf.box for leaf in self.leaves if isinstance(leaf.box, Conditional))
        )
        sides = tuple(side for c in conditions for side in (c.lhs, c.rhs))
        ends = {end for part in (*terms, *self.leaves) for end in (part.dom, part.cod)}
        found = {*_objects((*ends, *sides), False)}
        for leaf in self.leaves:
            if isinstance(leaf.box, AbstractBox):
                self._add(leaf.box)
            elif leaf.box.variables or facts_of(leaf.box).counts_outcomes:
                found.update(
                    _objects(tuple(vars(leaf.box).values()), facts_of(leaf.box).counts_outcomes)
                )
        self.objects = sorted({name for name, _ in found})
        self.colours = {name for name, counted in found if counted}
        in_types = set(self.objects).union(
            *(end.variables for end in ends), *map(size_names, sides)
        )
        if clash := sorted(in_types & self.boxes.keys()):
            raise SpaceError(f"{clash[0]} names a channel, and a size or an object too: rename one")
        self.all = in_types.union(*(term.variables for term in terms))
        self.sizes = sorted(self.all - {*self.objects, *self.boxes})

    def _add(self, box: AbstractBox) -> None:
        """`subs` goes by name, so a name must not stand for two things."""
        first = self.boxes.setdefault(box.name, box)
        if first is not box and first.identity() != box.identity():
            raise SpaceError(
                f"two abstract channels are named {box.name}, one {_type_text(first)} and one "
                f"{_type_text(box)}: give them different names"
            )
