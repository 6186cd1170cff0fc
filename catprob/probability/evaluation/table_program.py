"""The program for monads whose values are tables of weights, such as `D` and `S`.

It drops the unused boxes of a wiring, and then chooses how to evaluate the rest: a single box just
gives its row, a line of boxes is a product of matrices (`chains`), and anything else goes through
variable elimination (`contraction`).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import attrs

from catprob.algebra.formal_sums import resting_on
from catprob.algebra.ledger import recording
from catprob.algebra.ratio import Weight
from catprob.algebra.table import Table
from catprob.core.box import Args, Box
from catprob.core.program import Program
from catprob.core.pruning import pruned
from catprob.core.spaces.space import I, Space
from catprob.core.terms import Term
from catprob.core.wiring import flatten
from catprob.probability.evaluation.audit import audit
from catprob.probability.evaluation.chains import is_chain, multiply
from catprob.probability.evaluation.conditioning import TableConditional
from catprob.probability.evaluation.contraction import contract
from catprob.probability.evaluation.integration import fused
from catprob.probability.evaluation.marginals import marginals_at_once
from catprob.probability.evaluation.rows import entry_at
from catprob.probability.evaluation.shortcuts import Row
from catprob.reading.weights import publish
from catprob.states.measures.measure import Measure
from catprob.states.user_functions import evaluating


def unwrap(result: Table | Exception) -> Table:
    if isinstance(result, Exception):
        raise result
    return result


class TableProgram(Program):
    """`value` makes a monadic value of a row, and `signed` says if weights can be negative."""

    def __init__(self, term: Term, value: Callable[[Space, Row], Any], signed: bool) -> None:
        super().__init__(term)
        self.value, self.signed = value, signed
        self.whole = flatten(term)
        self.wiring = pruned(self.whole)
        self.dropped = len(self.wiring.nodes) < len(self.whole.nodes)
        self.wiring = fused(self.wiring)
        nodes = self.wiring.nodes
        self.chain = is_chain(self.wiring)
        self.single = (
            len(nodes) == 1
            and nodes[0].outs == self.wiring.outputs
            and nodes[0].term.box.monad is not None
            and nodes[0].term.cod.unrestricted().identical(self.cod)
        )

    def _tables(self, inputs: Sequence[Args]) -> Sequence[Table | Exception]:
        return (multiply if self.chain else contract)(self.wiring, inputs, self.cod)

    def tables(self, inputs: Sequence[Args]) -> list[Table]:
        """The table at each of several distinct inputs."""
        with evaluating():
            return list(map(unwrap, self._tables(inputs)))

    def at(self, args: Args) -> Any:
        with evaluating(), recording() as book:
            if self.single:  # its row is the answer, and stays as lazy as the box made it
                node = self.wiring.nodes[0]
                row = node.run([args[wire] for wire in node.ins])
            else:
                row = unwrap(self._tables([args])[0])
            return resting_on(self.value(self.cod, row), book)

    def at_each(self, inputs: Sequence[Args]) -> Iterator[Any]:
        tables: Sequence[Table | Exception | None] = [None] * len(inputs)
        if self.chain or len(inputs) > 1:
            # A user's function may raise anything. That comes again, from the input that has it.
            with evaluating(), suppress(Exception):
                tables = self._tables(inputs)
        for args, table in zip(inputs, tables, strict=True):
            yield self.value(self.cod, table) if isinstance(table, Table) else self.at(args)

    def audit(self, inputs: Sequence[Args]) -> list[str]:
        with evaluating():
            return audit(self.whole, self.wiring, inputs) if self.dropped else []

    def marginals(self, args: Args) -> tuple[Any, ...]:
        values, outputs = [], self.wiring.outputs
        with evaluating():
            with recording() as shared:
                found = marginals_at_once(self.wiring, args)
            for wire, space in zip(outputs, self.cod.wires, strict=True):
                with recording() as book:
                    table = found[wire] if wire in found else self._marginal(args, wire, space)
                    values.append(
                        resting_on(self.value(space, table), shared if wire in found else book)
                    )
        return tuple(values)

    def _marginal(self, args: Args, wire: int, space: Space) -> Table:
        """The table of one output wire, from only the boxes that it needs."""
        alone = fused(pruned(attrs.evolve(self.whole, outputs=(wire,))))
        return unwrap((multiply if is_chain(alone) else contract)(alone, [args], space)[0])

    def observations(self, seen: Mapping[int, Any]) -> dict[int, Any] | None:
        """The values seen at some places among the outputs, by wire; None if they conflict."""
        observed: dict[int, Any] = {}
        for place, value in seen.items():
            if observed.setdefault(self.wiring.outputs[place], value) != value:
                return None
        return observed

    def given(
        self, args: Args, seen: dict[int, Any], cod: Space, kept: Sequence[int], lead: int = 0
    ) -> Table:
        """Joint weights of the `kept` outputs with the values `seen` on other outputs."""
        if (observed := self.observations(seen)) is None:
            return Table.of([])
        with evaluating():
            wires = [self.wiring.outputs[place] for place in kept]
            return unwrap(contract(self.wiring, [args], cod, wires, observed, lead)[0])

    def raw_weight(self, args: Args, outcome: Any) -> Weight:
        """The weight of one discrete outcome, without the rest of the table."""
        if self.single and self.cod.wires and not self.cod.continuous:
            node = self.wiring.nodes[0]
            with evaluating():
                entry = entry_at(node.term, tuple([args[wire] for wire in node.ins]), outcome)
            return entry.get(outcome)
        return self.given(args, dict(enumerate(self.cod.unpack(outcome))), I, []).get(())

    def weight(self, args: Args, outcome: Any) -> Any:
        if not self.cod.continuous:
            return publish(self.raw_weight(args, self.cod.read(outcome)))
        state = self.at(args)
        return state.density(outcome) if isinstance(state, Measure) else state[outcome]

    def entries(self, value: Any) -> int:
        return len(value.table.nums)

    def conditional(
        self, given: Sequence[int], rest: Sequence[int], name: str, whole: Box | None
    ) -> Box:
        assert whole is None or isinstance(whole, TableConditional)
        return TableConditional(self, given, rest, name, whole)
