"""The joint distribution of some wires, as generating functions.

In each *branch*, some wires have a known value, and a generating function gives the weights of the
counts on the others. Its variables are the numbers of those wires. A wire that is not `Nat` is
known in every branch, and so can carry any label.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from catprob import SpaceError, UndecidableError
from catprob.counts.expressions import read_number, substituted
from catprob.counts.forms import ONE, ZERO, ClosedForm, product, total, variable
from catprob.counts.naturals import Nat
from catprob.counts.quotients import Expr
from catprob.counts.series import all_coefficients, coefficient
from catprob.counts.signs import Requirement, is_zero
from catprob.extend import Space, require_limit

Known: TypeAlias = dict[int, Any]
"""The values of some wires, by their numbers."""

Branch: TypeAlias = tuple[Known, ClosedForm]


def wires_of(form: ClosedForm) -> list[int]:
    """The wires that a form depends on. A variable with a negative number belongs to no wire."""
    return sorted(v for v in form.variables if isinstance(v, int) and v >= 0)


def outcome_of(known: Known, space: Space) -> Any:
    """The element of a space whose wires, numbered from 0, are all known."""
    return space.pack([known[wire] for wire in range(len(space.wires))])


def summed_over(form: ClosedForm, wires: Iterable[int]) -> ClosedForm:
    """The generating function with these wires discarded."""
    return form.at(dict.fromkeys(wires, ONE))


def at_values(branch: Branch, wire: int, values: Collection[Any]) -> Iterator[Branch]:
    """The parts of a branch in which the wire has one of these values."""
    known, form = branch
    if wire not in known:
        yield from ((known | {wire: k}, coefficient(form, wire, k)) for k in values)
    elif known[wire] in values:
        yield branch


def at_each_value(branch: Branch, wires: Iterable[int]) -> list[Branch] | None:
    """The parts of a branch in which these wires are known; None if there is no end to them."""
    parts = [branch]
    for wire in dict.fromkeys(w for w in wires if w not in branch[0]):
        rows = [(known, all_coefficients(form, wire)) for known, form in parts]
        if any(row is None for _, row in rows):
            return None
        parts = [(known | {wire: k}, c) for known, row in rows for k, c in (row or {}).items()]
    return parts


def unbounded(space: Space) -> SpaceError:
    return SpaceError(f"a count without a bound is not in {space!r}: use Nat for it")


def as_labels(branch: Branch, wires: Iterable[int], space: Space) -> list[Branch]:
    """`at_each_value`, for wires that have to lie in a space other than `Nat`."""
    if (parts := at_each_value(branch, wires)) is None:
        raise unbounded(space)
    return parts


@attrs.frozen(eq=False)
class Branches:
    """A sum of branches, and what its symbols must meet for it to have no negative weight."""

    parts: Mapping[frozenset[tuple[int, Any]], ClosedForm]
    requirements: frozenset[Requirement]

    @staticmethod
    def of(branches: Iterable[Branch], requirements: Iterable[Requirement] = ()) -> Branches:
        groups = defaultdict(list)
        for known, form in branches:
            groups[frozenset(known.items())].append(form)
        require_limit("table", len(groups), "this state")
        parts = {known: form for known, forms in groups.items() if (form := total(forms))}
        return Branches(parts, frozenset(r for r in requirements if r.value.symbols))

    @staticmethod
    def of_weights(weights: Mapping[Any, Any], space: Space) -> Branches:
        """A finite state, whose wires are numbered from 0."""
        branches = [
            (dict(enumerate(space.unpack(space.read(outcome)))), read_number(weight))
            for outcome, weight in weights.items()
        ]
        return Branches.of(branches, (Requirement(form) for _, form in branches))

    def __iter__(self) -> Iterator[Branch]:
        return ((dict(known), form) for known, form in self.parts.items())

    def changed(self, branches: Iterable[Branch]) -> Branches:
        """Other branches, with the same requirements."""
        return Branches.of(branches, self.requirements)

    def mass(self) -> ClosedForm:
        return total(summed_over(form, wires_of(form)) for form in self.parts.values())

    def arranged(self, wires: Sequence[int], space: Space) -> Branches:
        """The listed wires, which may repeat, as a state on `space` with its wires numbered from 0.

        In the result, no `Nat` wire is known. So equal states have the same branches.
        """
        labelled = [wire for wire, own in zip(wires, space.wires, strict=True) if own != Nat]

        def moved(known: Known, form: ClosedForm) -> Branch:
            labels, factors = {}, []
            for i, (wire, own) in enumerate(zip(wires, space.wires, strict=True)):
                if own != Nat:
                    labels[i] = own.read(known[wire])
                elif wire in known:
                    factors.append(variable(i) ** Nat.read(known[wire]))
            places = {w: [i for i, wire in enumerate(wires) if wire == w] for w in wires_of(form)}
            images = {wire: product(map(variable, own)) for wire, own in places.items()}
            return labels, product([form.at(images), *factors])

        return self.changed(moved(*part) for b in self for part in as_labels(b, labelled, space))

    def normalised(self) -> Branches | None:
        """The branches divided by their mass; None if that is zero."""
        if is_zero(mass := self.mass()):
            return None
        scale = mass**-1
        branches = [(known, form * scale) for known, form in self]
        return Branches.of(branches, {*self.requirements, Requirement(mass, strict=True)})

    def equals(self, other: Branches) -> bool:
        """Of two that are `arranged` on one space. One branch that differs settles it."""
        refusal = None
        for known in {**self.parts, **other.parts}:
            try:
                if not is_zero(self.parts.get(known, ZERO) - other.parts.get(known, ZERO)):
                    return False
            except UndecidableError as error:
                refusal = error
        if refusal is not None:
            raise refusal
        return True

    @property
    def symbols(self) -> set[Expr]:
        forms = (*self.parts.values(), *(r.value for r in self.requirements))
        return {symbol for form in forms for symbol in form.symbols}

    def substituted(self, values: Mapping[Expr, Expr]) -> Branches:
        requirements = [requirement.substituted(values) for requirement in self.requirements]
        return Branches.of([(known, substituted(f, values)) for known, f in self], requirements)


@attrs.frozen(eq=False)
class CountKernel:
    """The channel whose generating function at the counts n is `start * per_item[0] ** n[0] ...`.

    The variables of both are the places of its outputs.
    """

    start: Branches
    per_item: Sequence[ClosedForm]
