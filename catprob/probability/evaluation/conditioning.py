"""Conditionals of tables of weights: divide the joint weights at an observation by their total.

A conditional is lazy, and evaluates its joint only at the observation that it is asked for. Signed
joints are the exception: their conditional exists only if the weights cancel at no observation, so
the whole joint state has to be seen.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from catprob.algebra.calculus import integrate_all
from catprob.algebra.ledger import Ledger, recording, replay
from catprob.algebra.ratio import Block, Weight, inverse, substitute, total
from catprob.algebra.table import Table
from catprob.algebra.variables import blocks_of, substitute_in
from catprob.core.box import Args
from catprob.core.caches import BoundedCache, per_call
from catprob.core.messages import brief
from catprob.core.spaces.space import I, Space, beside
from catprob.errors import NoDaggerError, ZeroEvidenceError
from catprob.probability.evaluation.shortcuts import HasWeights
from catprob.states.measures.densities import mass, normalised, vanishes
from catprob.states.measures.normal_form import bound_in, close, outcome_text, reopen, terms_at
from catprob.states.measures.reference import carrier, relative_densities
from catprob.states.user_functions import arguments_text

if TYPE_CHECKING:
    from catprob.probability.evaluation.table_program import TableProgram

_JOINTS_KEPT = 64


class _WholeJoint(NamedTuple):
    """A whole joint state, by observation. Only signed joints need it."""

    rows: dict[Args, list[tuple[Any, Weight]]]
    assumed: Ledger
    obstacle: str | None
    """An observation whose joint weights are not all zero, but cancel."""


class TableConditional(HasWeights):
    """Its inputs are the outputs of `joint` at the places `given`, and then the joint's inputs."""

    def __init__(
        self,
        joint: TableProgram,
        given: Sequence[int],
        rest: Sequence[int],
        name: str,
        whole: TableConditional | None,
    ) -> None:
        self.joint, self.given, self.rest, self.name, self.whole = joint, given, rest, name, whole
        self.observed, self.cod = self._space(given), self._space(rest)
        self.dom = self.observed * joint.dom

    def _space(self, places: Sequence[int]) -> Space:
        return beside(self.joint.cod.wires[place] for place in places)

    def whole_joint(self, parameters: Args) -> _WholeJoint:
        """The whole joint state at these inputs of the joint, which one call computes once."""
        joints = per_call(self, lambda: BoundedCache[Args, _WholeJoint](_JOINTS_KEPT))
        if (known := joints.get(parameters)) is not None:
            return known
        places, lead = [*self.given, *self.rest], len(self.given)
        space = self._space(places)
        rows: dict[Args, list[tuple[Any, Weight]]] = {}
        with recording() as book:
            for outcome, weight in self.joint.given(parameters, {}, space, places, lead).items():
                values = space.unpack(outcome)
                rows.setdefault(values[:lead], []).append((self.cod.pack(values[lead:]), weight))
        return joints.keep(parameters, _WholeJoint(rows, book, self._first_cancelled(rows)))

    def _first_cancelled(self, rows: dict[Args, list[tuple[Any, Weight]]]) -> str | None:
        """The text of an observation whose joint weights cancel, if there is one."""
        cancels: dict[Args, bool] = {}  # parts with different laws may lie on one set
        for seen, terms in rows.items():
            shown = set(bound_in(seen))
            zero = vanishes(total(integrate_all(w, set(bound_in(x)) - shown) for x, w in terms))
            where = carrier(seen) if shown else seen
            cancels[where] = zero and cancels.get(where, True)
        cancelled = (self.observed.pack(seen) for seen, zero in cancels.items() if zero)
        return next(map(outcome_text, cancelled), None)

    def _no_dagger(self, outcome: str) -> NoDaggerError:
        return NoDaggerError(
            f"{self.name} does not exist: the outcome {outcome} has weight 0 by cancellation, "
            "but its joint weights are not 0. Use a prior whose weights do not cancel there"
        )

    def _joint_at(self, args: Args, parameters: Args) -> Table:
        """The weights of the rest jointly with the observation; densities, if that has points."""
        if self.joint.signed and self.whole is None and not self.observed.continuous:
            joint = self.whole_joint(parameters)
            replay(joint.assumed)
            return Table.of(joint.rows.get(args, []))
        observations = list(zip(self.given, args, self.observed.wires, strict=True))
        seen = {place: arg for place, arg, wire in observations if not wire.continuous}
        points = {place: arg for place, arg, wire in observations if wire.continuous}
        places, lead = [*points, *self.rest], len(points)
        space = self._space(places)
        table = self.joint.given(parameters, seen, space, places, lead)
        return self._at_points(table, space, tuple(points.values())) if points else table

    def _at_points(self, table: Table, space: Space, points: Args) -> Table:
        terms = terms_at(table, space, points)
        terms = [(values, substitute(weight, images), images) for values, weight, images in terms]
        terms = [term for term in terms if term[1]]
        densities = relative_densities([images for *_, images in terms])
        table = Table.of(
            (self.cod.pack(substitute_in(values[len(points) :], images)), weight * density)
            for (values, weight, images), density in zip(terms, densities, strict=True)
        )
        fresh: dict[Block, Block] = {}
        opened = reopen(table, fresh)
        return close(opened, set(fresh.values()), self.cod)

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight | None:
        """A quotient of two weights of the joint, so that observing the outputs lists none."""
        if self.joint.signed or self.observed.continuous or self.cod.continuous:
            return None
        seen, parameters = dict(zip(self.given, args, strict=False)), args[len(self.given) :]
        evidence = self.joint.given(parameters, seen, I, []).get(())
        if vanishes(evidence):
            return None  # `run` says why
        seen.update(zip(self.rest, self.cod.unpack(outcome), strict=True))
        return self.joint.given(parameters, seen, I, []).get(()) * inverse(evidence)

    def run(self, args: Args, cod: Space) -> Table:
        observation, parameters = args[: len(self.given)], args[len(self.given) :]
        if self.joint.signed and (
            obstacle := (self.whole or self).whole_joint(parameters).obstacle
        ):
            raise self._no_dagger(obstacle)
        table = self._joint_at(observation, parameters)
        evidence = mass(table) if self.cod.continuous else table.total()
        if not vanishes(evidence):
            return normalised(table, self.cod, evidence)
        outcome = arguments_text(args) if blocks_of(args) else brief(self.dom.pack(args))
        if self.joint.signed and table.nums:
            raise self._no_dagger(outcome)
        raise ZeroEvidenceError(
            f"{self.name} is undefined at {outcome}, which has weight 0 under the prior. Use a "
            "prior that allows it, or check with almost_surely=(c @ prior)"
        )
