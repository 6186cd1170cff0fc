"""A formula while it is being built from a diagram, and what the wires carry meanwhile."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import attrs

from catprob.algebra.declared.formulas import Formula, Op, factor, where
from catprob.algebra.declared.linear_forms import Kind, Linear, RefusedError, Variable
from catprob.proofs.counting.trusted.slots import Slot, Slots, colour_sets

Ends: TypeAlias = Sequence[tuple[Slot, Variable]]
"""The inputs or the outputs of a diagram, each with its variable."""


class DoubtfulError(RefusedError):
    """A box could not be shown to be defined at all the inputs that reach it."""


class Value(NamedTuple):
    """What a wire carries: a form, or the entry at `place` of a colour that is a tuple."""

    form: Linear
    place: int | None = None


@attrs.define
class Draft:
    """A formula that grows box by box. `exact_zeros` says that it is 0 just where it should be."""

    slots: Slots
    formula: Formula = attrs.Factory(Formula)
    entries: dict[Value, Linear] = attrs.Factory(dict)
    exact_zeros: bool = True
    boxes: list[Formula] = attrs.Factory(list)
    """The weights that went into it. They are only for showing."""

    def substitute(self, images: dict[Variable, Linear]) -> None:
        self.formula = self.formula.substituted(images)
        self.boxes = [box.substituted(images) for box in self.boxes]

    def new(self, slot: Slot, interior: bool = True) -> Linear:
        """A new variable to sum over. A point that has a density is interior almost surely."""
        variable = self.slots.variable(slot, interior)
        self.formula *= within(slot, variable.form).over([variable])
        return variable.form

    def read(self, slots: Sequence[Slot], values: Sequence[Value]) -> list[Linear]:
        """One form for each slot, from one value for each wire."""
        rest = iter(values)
        groups = [list(itertools.islice(rest, len(slot.space.wires))) for slot in slots]
        return [self._gather(slot, group) for slot, group in zip(slots, groups, strict=True)]

    def _gather(self, slot: Slot, values: list[Value]) -> Linear:
        form = values[0].form
        if values == spread(slot, form) and form.colours == slot.colours:
            return form
        if _is_tuple(slot):
            colour = self.new(slot)
            for place, entry in enumerate(self.read(self.slots.of(slot.space), values)):
                self.formula *= factor(Op.PART, colour, entry, place=place)
            return colour
        (value,) = values
        if value.place is None:  # a box reads its input over other colours than it came with
            self.slots.note(f"a wire of the type {slot.space!r} is read in two ways")
            self.exact_zeros = False
            return self.new(slot, interior=False)
        if value not in self.entries:
            self.entries[value] = self.new(slot, interior=False)
            self.formula *= factor(Op.PART, form, self.entries[value], place=value.place)
        return self._gather(slot, [Value(self.entries[value])])

    def is_full(self, slot: Slot, form: Linear) -> bool:
        """Whether the urn or point has every colour, wherever the formula is not 0."""
        if slot.kind is Kind.POINT:
            return form.variables[0].interior
        return self.slots.sizes.implies(self.formula.support, form - 1)


def within(slot: Slot, form: Linear, full: bool = False) -> Formula:
    """The constraints which say that the form is an element of the slot's space."""
    return Formula() if slot.kind is Kind.POINT else where(form, *[form - 1] * full)


def _is_tuple(slot: Slot) -> bool:
    """Whether the slot holds a colour whose wires are, on their own, read as something else."""
    return slot.is_colour and (len(slot.space.wires) > 1 or bool(colour_sets([slot.space])))


def spread(slot: Slot, form: Linear) -> list[Value]:
    """The value on each wire of a slot."""
    if _is_tuple(slot):
        return [Value(form, place) for place in range(len(slot.space.wires))]
    return [Value(form)]
