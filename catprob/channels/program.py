"""A fully typed term, made ready to run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from catprob.channels.box import Args, Row
from catprob.channels.chains import is_chain, multiply
from catprob.channels.contraction import contract, may_fail
from catprob.channels.rows import remembering, run_box
from catprob.channels.sequential import run_in_order
from catprob.channels.terms import Leaf, Term, bottom_up, text
from catprob.channels.tracing import tracing
from catprob.channels.wiring import depth_first, flatten, fused, pruned
from catprob.errors import SpaceError, TooLargeError
from catprob.monads.monad import Monad
from catprob.monads.probability import D, Probability
from catprob.values.ket_printer import shorten
from catprob.values.measure import Measure
from catprob.values.probing import watching
from catprob.values.ratio import Weight, recording
from catprob.values.spaces import I, Space
from catprob.values.table import Table


@contextmanager
def evaluating() -> Iterator[None]:
    """Step out of a diagram that is being traced, and of a function that is being watched."""
    with tracing(None), watching(None), remembering():
        yield


def unwrap(result: Table | Exception) -> Table:
    if isinstance(result, Exception):
        raise result
    return result


def generic_error(term: Term) -> SpaceError:
    """The error for a term that is needed fully typed."""
    part = next((t for t in bottom_up(term) if isinstance(t, Leaf) and not t.known), term)
    culprit = term if not (term.dom._known and term.cod._known) else part
    return SpaceError(
        f"{shorten(text(culprit))} is still generic, of type {culprit.dom!r} -> {culprit.cod!r}: "
        "fix its domain with .on(space), or compose it with a typed channel"
    )


class Program:
    """Evaluates a term in its own monad, or in a larger one."""

    def __init__(self, term: Term, monad: Monad | None = None) -> None:
        if not term.known:
            raise generic_error(term)
        self.monad = monad or term.monad or D
        self.dom, self.cod = term.dom, term.cod._unrestricted()
        self.whole = flatten(term)
        self.wiring = pruned(self.whole) if self.monad.affine else self.whole
        self.dropped = len(self.wiring.nodes) < len(self.whole.nodes)
        if isinstance(self.monad, Probability):
            self.wiring = fused(self.wiring)
        elif self.monad.commutative:
            self.wiring = depth_first(self.wiring)
        nodes = self.wiring.nodes
        self.chain = is_chain(self.wiring)
        self.single = (
            len(nodes) == 1
            and nodes[0].outs == self.wiring.outputs
            and nodes[0].term.box.monad is not None
            and nodes[0].term.cod._unrestricted()._same(self.cod)
        )

    def _tables(self, inputs: Sequence[Args]) -> Sequence[Table | Exception]:
        return (multiply if self.chain else contract)(self.wiring, inputs, self.cod)

    def _state(self, row: Row) -> Any:
        assert isinstance(self.monad, Probability)
        if isinstance(row, Table):
            return self.monad._state(self.cod, row)
        return Measure._new(self.cod, row, self.monad._signed)

    def at(self, args: Args) -> Any:
        """The monadic value at one input."""
        with evaluating(), recording() as book:
            if not isinstance(self.monad, Probability):
                return run_in_order(self.wiring, self.monad, args, self.cod)
            if self.single:  # its row is the answer, and stays as lazy as the box made it
                node = self.wiring.nodes[0]
                row = run_box(node.term, tuple(args[wire] for wire in node.ins))
            else:
                row = unwrap(self._tables([args])[0])
            return self._state(row)._resting_on(book)

    def at_each(self, inputs: Sequence[Args]) -> Iterator[Any]:
        """The values at distinct inputs, computed together. Errors are raised in their turn."""
        tables: Sequence[Table | Exception | None] = [None] * len(inputs)
        if isinstance(self.monad, Probability) and (self.chain or len(inputs) > 1):
            with evaluating(), suppress(Exception):  # it comes again, from the input that has it
                tables = self._tables(inputs)
        for args, table in zip(inputs, tables, strict=True):
            yield self._state(table) if isinstance(table, Table) else self.at(args)

    def audit(self, inputs: Sequence[Args]) -> None:
        """Raise what a dropped box would have: it could be dropped only if it is a channel there.

        So `discard @ f = discard` is not proved of an `f` whose weights do not sum to 1.
        """
        if not self.dropped or not isinstance(self.monad, Probability):
            return
        with evaluating(), suppress(TooLargeError):
            wiring = fused(self.whole)
            for result in contract(wiring, inputs, self.cod) if may_fail(wiring, inputs) else ():
                unwrap(result)

    def given(
        self, args: Args, seen: dict[int, Any], cod: Space, kept: Sequence[int], lead: int = 0
    ) -> Table:
        """Joint weights of the `kept` outputs with the values `seen` on other outputs."""
        outputs = self.wiring.outputs
        observed: dict[int, Any] = {}
        for place, value in seen.items():
            if observed.setdefault(outputs[place], value) != value:
                return Table.of([])
        with evaluating():
            wires = [outputs[place] for place in kept]
            return unwrap(contract(self.wiring, [args], cod, wires, observed, lead)[0])

    def weight(self, args: Args, outcome: Any) -> Weight:
        return self.given(args, dict(enumerate(self.cod._unpack(outcome))), I, []).get(())
