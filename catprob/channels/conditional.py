"""Conditionals of a joint state. A dagger is the conditional of `pair(c, idn) @ prior`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from catprob._lazy import cached_property
from catprob.channels.box import Args, Box
from catprob.channels.program import Program
from catprob.channels.terms import Term, map_boxes
from catprob.channels.typing import projection, sequence
from catprob.errors import NoDaggerError, SpaceError, UndecidableError, ZeroEvidenceError
from catprob.monads.probability import D, Probability
from catprob.values.calculus import integrate_all
from catprob.values.comparison import reference_density
from catprob.values.generic import substitute_in
from catprob.values.ket_printer import brief, label_text, shorten
from catprob.values.measure import mass
from catprob.values.normal_form import bound_in, close, reopen, terms_at
from catprob.values.ratio import (
    Block,
    Ledger,
    Weight,
    inverse,
    recording,
    replay,
    substitute,
    total,
)
from catprob.values.spaces import Space, beside
from catprob.values.substitution import Assignment
from catprob.values.symbols import is_zero
from catprob.values.table import Table


def vanishes(evidence: Weight) -> bool:
    """Evidence that algebra cannot show to be zero is divided by, and so listed as assumed."""
    try:
        return is_zero(evidence)
    except UndecidableError:
        return False


def normalised(table: Table, space: Space, evidence: Weight | None = None) -> Table:
    if not space._continuous:
        return table.normalised()
    scale = inverse(mass(table) if evidence is None else evidence)
    return Table.of((x, weight * scale) for x, weight in table.items())


class Conditional(Box):
    """From the outputs of `joint` at the places `given`, to those at the places `rest`."""

    total = False

    def __init__(
        self,
        joint: Term,
        given: Sequence[int],
        rest: Sequence[int],
        names: tuple[str, str, str | None],
        whole: Conditional | None = None,
    ) -> None:
        """`names` are what is inverted, the formula, and LaTeX. `whole` has all of `rest`."""
        self.joint, self.given, self.rest, self.names, self.whole = joint, given, rest, names, whole
        self.name, _, self.latex = names
        self.dom, self.cod = self._space(given), self._space(rest)
        monad = joint.monad or D
        if not isinstance(monad, Probability):
            raise SpaceError(f"{self.text()} is in {monad!r}: daggers need D, S, G or SG")
        self.monad, self.signed = monad, monad._signed

    def _space(self, places: Sequence[int]) -> Space:
        return beside(self.joint.cod.wires[place] for place in places)._unrestricted()

    @cached_property
    def program(self) -> Program:
        return Program(self.joint)

    @cached_property
    def survey(self) -> tuple[dict[Args, list[tuple[Any, Weight]]], Ledger]:
        """The whole joint by observation, with what it assumed. Only signed joints need it."""
        places, lead = [*self.given, *self.rest], len(self.given)
        space = self._space(places)
        rows: dict[Args, list[tuple[Any, Weight]]] = {}
        with recording() as book:
            for outcome, weight in self.program.given((), {}, space, places, lead).items():
                values = space._unpack(outcome)
                rows.setdefault(values[:lead], []).append((self.cod._pack(values[lead:]), weight))
        return rows, book

    @cached_property
    def obstacle(self) -> str | None:
        """An observation whose joint weights are not all zero, but cancel."""
        if self.whole is not None:
            return self.whole.obstacle
        for seen, terms in self.survey[0].items():
            shown = set(bound_in(seen))
            if vanishes(total(integrate_all(w, set(bound_in(x)) - shown) for x, w in terms)):
                return shorten(label_text(self.dom._pack(seen)))
        return None

    def _no_dagger(self, outcome: str) -> NoDaggerError:
        return NoDaggerError(
            f"{self.text()} does not exist: the outcome {outcome} has weight 0 by cancellation, "
            "but its joint weights are not 0. Use a prior whose weights do not cancel there"
        )

    def _joint_at(self, args: Args) -> Table:
        """The weights of the rest jointly with the observation; densities, if that has points."""
        if self.signed and self.whole is None and not self.dom._continuous:
            rows, assumed = self.survey
            replay(assumed)
            return Table.of(rows.get(args, []))
        wires = self.dom.wires
        seen = {
            p: arg for p, arg, w in zip(self.given, args, wires, strict=True) if not w._continuous
        }
        points = {p: arg for p, arg in zip(self.given, args, strict=True) if p not in seen}
        places, lead = [*points, *self.rest], len(points)
        space = self._space(places)
        table = self.program.given((), seen, space, places, lead)
        if not points:
            return table
        terms = terms_at(table, space, tuple(points.values()))
        mixed = len({tuple(sorted(block.base for block in images)) for *_, images in terms}) > 1
        table = Table.of(
            (
                self.cod._pack(substitute_in(values[lead:], images)),
                substitute(weight, images) * (reference_density(images) if mixed else 1),
            )
            for values, weight, images in terms
        )
        fresh: dict[Block, Block] = {}
        opened = reopen(table, fresh)
        return close(opened, set(fresh.values()), self.cod)

    def run(self, args: Args, cod: Space) -> Table:
        if self.signed and self.obstacle is not None:
            raise self._no_dagger(self.obstacle)
        table = self._joint_at(args)
        evidence = mass(table) if self.cod._continuous else table.total()
        if not vanishes(evidence):
            return normalised(table, self.cod, evidence)
        outcome = brief(self.dom._pack(args))
        if self.signed and table.nums:
            raise self._no_dagger(outcome)
        raise ZeroEvidenceError(
            f"{self.text()} is undefined at {outcome}, which has weight 0 under the prior. Use a "
            "prior that allows it, or check with almost_surely=(c @ prior)"
        )

    def keeping(self, outputs: Sequence[int]) -> Box:
        places = [*self.given, *(self.rest[i] for i in outputs)]
        joint, lead = sequence(self.joint, projection(self.joint.cod, places)), len(self.given)
        return Conditional(joint, range(lead), range(lead, len(places)), self.names, self)

    def substitute(self, values: Assignment) -> Box:
        joint = map_boxes(self.joint, lambda box: box.substitute(values))
        return type(self)(joint, self.given, self.rest, self.names)

    def text(self) -> str:
        return self.names[1]

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("program", "survey")
        }


class Dagger(Conditional):
    """Pictures mark this kind of box."""
