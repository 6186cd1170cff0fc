"""Reading the types of wires as urns, points and sequences, and calling declared weights."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from catprob.algebra.declared.formulas import where
from catprob.algebra.declared.linear_forms import (
    ONE,
    Colours,
    Kind,
    Linear,
    Variable,
    of_size,
    size_variable,
)
from catprob.algebra.declared.vocabulary import DeclaredWeight, Point, Urn, as_weight, urn_form
from catprob.core.messages import shorten
from catprob.core.spaces.fin import SymbolicFin
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import Size, SizeLike, SizeVariable
from catprob.core.spaces.space import Power, Product, Space
from catprob.core.terms import Leaf
from catprob.core.types.unification import widen
from catprob.errors import CatProbError, WeightError
from catprob.probability.monads import SG, D, G, S
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets
from catprob.urns.base import facts_of, is_trusted


class Slot(NamedTuple):
    """A wire, or the wires that together carry one colour of a set such as `X * Y`."""

    space: Space
    kind: Kind
    colours: Colours
    size: Linear | None
    is_colour: bool = False
    full: bool = False


def weight_function(leaf: Leaf) -> Callable[..., Any] | None:
    """The function by which a box declares its weight, if it has one and its monad has weights."""
    box = leaf.box
    return box.formula_at(leaf.dom, leaf.cod) if box.monad in (None, D, S, G, SG) else None


def declared_by_user(leaf: Leaf) -> bool:
    """Whether the box has a weight that a proof must test first, and list among its facts."""
    return not is_trusted(leaf.box) and weight_function(leaf) is not None


def _is_plain(space: Space, sizes: Sizes) -> bool:
    """Whether the space is finite and not empty, at all the sizes in question."""
    if not space.variables:
        return space.finite and not space.continuous and space.size > 0
    if isinstance(space, Multisets):
        return space.balls is not None and not space.is_full and _is_plain(space.base, sizes)
    if isinstance(space, Product):
        return all(_is_plain(wire, sizes) for wire in space.wires)
    if isinstance(space, SymbolicFin):
        return sizes.holds(of_size(space.size) - 1)
    return isinstance(space, AbstractObject)


def for_colours(space: Space, sizes: Sizes) -> list[Linear]:
    """Sizes that, if they are at least 0, keep a symbolic set of colours from being empty."""
    if not space.variables:
        return []
    if isinstance(space, SymbolicFin):
        return [of_size(space.size) - 1]
    inner = [size for part in space.parts for size in for_colours(part, sizes)]
    return Slots(sizes).for_an_element(space) + inner


def colour_sets(spaces: Iterable[Space]) -> list[Space]:
    """The sets of colours of the urns, points and sequences on these wires, the widest first."""
    wires = (widen(wire) for space in spaces for wire in space.wires)
    bases = (wire.base for wire in wires if isinstance(wire, Multisets | Simplex | Power))
    return sorted(dict.fromkeys(base for base in bases if base.wires), key=lambda b: -len(b.wires))


class Slots:
    """Makes the slots of spaces, and a new variable for a slot.

    `obstacle` names the first thing it met about which the calculus cannot be exact.
    """

    def __init__(self, sizes: Sizes) -> None:
        self.sizes, self.numbers = sizes, itertools.count(1)
        self.known: dict[Space, Colours] = {}
        self.palettes: Sequence[Space] = ()
        self.obstacle = ""
        self.unnamed: set[Variable] = set()
        """The sizes that it made up, for urns whose type has none."""

    def note(self, obstacle: str) -> None:
        self.obstacle = self.obstacle or obstacle

    def size(self, size: SizeLike | None) -> Linear:
        if size is not None:
            return of_size(size).substituted(self.sizes.values)
        self.note("an urn has no size in its type")
        made = size_variable(SizeVariable(f"|urn {len(self.unnamed)}|"))
        self.unnamed.add(made)
        return made.form

    def colours(self, space: Space) -> Colours:
        if space not in self.known:
            name = shorten(repr(space), 60)
            count: SizeLike = Size(((SizeVariable(f"({name})", True, space), 1),))
            if not (space.wires and _is_plain(space, self.sizes)):
                self.note(f"{name} is not known to be a finite set with elements")
            with suppress(CatProbError):  # X.size * Y.size is not linear, and stays one letter
                count = space.size
            self.known[space] = Colours(len(self.known), name, self.size(count))
        return self.known[space]

    def space_of(self, slot: Slot) -> Space:
        """The set of the slot's colours."""
        return next(space for space, colours in self.known.items() if colours == slot.colours)

    def of(self, space: Space, palettes: Sequence[Space] = ()) -> list[Slot]:
        """The slots of a space. Wires that spell one of the `palettes` hold one of its colours."""
        slots, wires = [], space.wires
        while wires:
            whole = next((p for p in palettes if wires[: len(p.wires)] == p.wires), None)
            slots.append(self._colour(whole) if whole else self._wire(wires[0]))
            wires = wires[len(slots[-1].space.wires) :]
        return slots

    def _colour(self, space: Space) -> Slot:
        return Slot(space, Kind.URN, self.colours(space), ONE, is_colour=True)

    def _wire(self, wire: Space) -> Slot:
        wide = widen(wire)
        if isinstance(wide, Multisets):
            size = self.size(wide.balls)
            return Slot(wire, Kind.URN, self.colours(wide.base), size, full=wide.is_full)
        if isinstance(wide, Simplex):
            return Slot(wire, Kind.POINT, self.colours(wide.base), None, full=wide.is_full)
        if isinstance(wide, Power):
            return Slot(wire, Kind.SEQUENCE, self.colours(wide.base), self.size(wide.exponent))
        return self._colour(wire)

    def around(self, leaf: Leaf) -> tuple[list[Slot], list[Slot]]:
        """The slots of the inputs of a box, and those of its outputs."""
        palettes = colour_sets([leaf.dom, leaf.cod])
        if facts_of(leaf.box).counts_outcomes:  # it gives one colour if the claim has such colours
            palettes = [leaf.cod] * (not palettes and leaf.cod in self.palettes)
        return self.of(leaf.dom, palettes), self.of(leaf.cod, palettes)

    def variable(self, slot: Slot, interior: bool = False) -> Variable:
        interior = interior and slot.kind is Kind.POINT
        return Variable(next(self.numbers), slot.kind, slot.colours, slot.size, interior)

    def declared(
        self, leaf: Leaf, ins: Sequence[Linear], outs: Sequence[Linear]
    ) -> DeclaredWeight | list[Linear] | None:
        """The weight of a box or, if it is deterministic, its outputs. None if it declares none.

        `outs` are variables for the outputs.
        """
        function = weight_function(leaf)
        if function is None or any(widen(wire) is not wire for wire in leaf.cod.wires):
            return None
        given = [*ins] if leaf.box.monad is None else [*ins, *outs]
        try:
            result = function(*(Point(f) if _kind(f) is Kind.POINT else Urn(f) for f in given))
            if leaf.box.monad is None:
                return self._outputs(result, outs)
            weight = as_weight(result)
        except (TypeError, AttributeError, WeightError) as error:
            if not declared_by_user(leaf):
                return None  # at a type that its weight was not written for
            raise WeightError(
                f"the declared weight of {leaf.box.name} cannot be read: {error}. It is called "
                "with one argument for each input, and for a random box then one for each output"
            ) from error
        for out in self.promised_full(leaf, outs):
            if _kind(out) is Kind.URN:  # the weight speaks of full urns only, and there must be one
                weight *= DeclaredWeight(where(out - 1), ((out - 1).size,))
        values = self.sizes.values
        needs = tuple(need.substituted(values) for need in weight.needs)
        return DeclaredWeight(weight.formula.substituted(values), needs)

    def promised_full(self, leaf: Leaf, outs: Sequence[Linear]) -> list[Linear]:
        """Those of the outputs of a user's box that its own codomain declares to be `.full`."""
        if not declared_by_user(leaf):
            return []
        wires, found = iter(leaf.cod.wires), []
        for slot, out in zip(Slots(self.sizes).around(leaf)[1], outs, strict=True):
            first, *_ = itertools.islice(wires, len(slot.space.wires))
            if not slot.is_colour and isinstance(first, Multisets | Simplex) and first.is_full:
                found.append(out)
        return found

    def for_an_element(self, space: Space) -> list[Linear]:
        """The sizes that are at least 0 if the space has an element: a full urn needs enough balls.

        An urn whose type has no size is left out, since only these slots have a name for it.
        """
        urns = (slot for slot in self.of(space) if slot.full and slot.kind is Kind.URN)
        spare = (slot.size - slot.colours.count for slot in urns if slot.size is not None)
        return [size for size in spare if self.unnamed.isdisjoint(size.variables)]

    def _outputs(self, result: Any, outs: Sequence[Linear]) -> list[Linear]:
        results = result if isinstance(result, tuple) else (result,)
        if len(results) != len(outs):
            raise WeightError(f"it gives {len(results)} outputs, and the box has {len(outs)}")
        forms = []
        for value, out in zip(results, outs, strict=True):
            if _kind(out) is Kind.POINT and isinstance(value, Point):
                form, fits = value.form, value.form.colours == out.colours
            else:
                form = urn_form(value, out)
                known = _kind(out) is Kind.URN and self.unnamed.isdisjoint(out.size.variables)
                fits = _kind(out) is Kind.URN and (form.size == out.size or not known)
            if not fits:
                raise WeightError("it gives an output that does not have the type of its wire")
            forms.append(form)
        return forms


def _kind(form: Linear) -> Kind:
    return form.variable.kind if form.variable else Kind.URN
