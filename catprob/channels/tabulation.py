"""`c.tabulated()`: running a channel once at each input of its finite domain, and keeping the rows.

The library keeps no row of a user's function from one call to the next, since the function may read
something that changes. Tabulating is how a user asks for that. The result must claim no more than
the channel did, so a row keeps what it assumed, and an undefined row stays undefined.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import attrs

from catprob import _limits
from catprob.algebra.ledger import Ledger, recording, replay
from catprob.channels.conditionals import Conditional
from catprob.channels.function_box import CustomBox
from catprob.channels.matrix_box import MatrixBox
from catprob.channels.unused_boxes import audit_inner_terms
from catprob.core.box import Args, Box
from catprob.core.messages import shorten
from catprob.core.monad import Monad
from catprob.core.program import Program
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Term, all_leaves
from catprob.core.types.examples import how_to_restrict
from catprob.core.types.inference import finished, projection, sequence
from catprob.core.wiring import flatten
from catprob.errors import (
    DomainError,
    NoDaggerError,
    SpaceError,
    UndecidableError,
    ZeroEvidenceError,
)
from catprob.probability.backends import backend
from catprob.probability.evaluation.table_program import TableProgram
from catprob.probability.monads import inner_semantics
from catprob.states.user_functions import evaluating

_UNDEFINED = ZeroEvidenceError, NoDaggerError, DomainError
"""The errors by which a partial channel says that it has no row at an input."""


class _Record(NamedTuple):
    """What a channel gave at one input: a value with its assumptions, or an error."""

    value: Any
    assumed: Ledger | None = None
    error: Exception | None = None


class RecordedBox(CustomBox):
    """Gives again what a channel gave at each input, where a matrix could not hold all of that."""

    def __init__(
        self, records: dict[Any, _Record], name: str, dom: Space, cod: Space, monad: Monad | None
    ) -> None:
        super().__init__(name, dom, cod, monad)
        self.records = records

    def apply(self, *inputs: Any) -> Any:
        value, assumed, error = self.records[self.dom.read(self.dom.pack(inputs))]
        if error is not None:
            raise copy.copy(error)
        replay(assumed)
        return value

    def _read(self, raw: object, args: Args) -> Any:
        """A monadic value was read when it was recorded."""
        return super()._read(raw, args) if self.monad is None else raw


def _require_no_trust(trusted: Sequence[str]) -> None:
    if trusted:
        raise UndecidableError(
            f"a table cannot record the assumption that {trusted[0]}: remove the boxes whose "
            "outputs are unused, or use the channel without tabulating it"
        )


def _record(program: Program, args: Args) -> _Record:
    try:
        with recording(shared=False) as book:
            value = program.at(args)
            _require_no_trust(program.audit([args]))
    except _UNDEFINED as error:
        return _Record(None, None, copy.copy(error))  # the copy holds no traceback
    book = attrs.evolve(book, watched={})  # those functions will not run again
    return _Record(value, None if book == Ledger() else book)


def _records(program: Program, inputs: Sequence[Args]) -> list[_Record]:
    """All rows together if none fails or assumes anything, and else each by itself."""
    with suppress(*_UNDEFINED), recording(shared=False) as book:
        values = list(program.at_each(inputs))
        _require_no_trust(program.audit(inputs))
        if attrs.evolve(book, watched={}) == Ledger():
            return list(map(_Record, values))
    return [_record(program, args) for args in inputs]


def _as_output(record: _Record, cod: Space) -> _Record:
    """The record of a deterministic channel, with the one outcome of its state as the value."""
    if record.error is not None:
        return record
    ((outcome, _),) = record.value.table.numerators()
    return record._replace(value=cod.export(outcome))


def rows_of(term: Term, dom: Space) -> Space:
    """The space of a matrix's rows: `dom`, with each open size that a conditional settles.

    A conditional is defined only at what can be observed, and all of that may have one size.
    """
    if dom.finite or term.variables or not (term := finished(term)).known:
        return dom
    wiring = flatten(term)
    wires = dict(zip(wiring.inputs, dom.wires, strict=True))
    for node in wiring.nodes:
        if isinstance(box := node.box, Conditional) and not wires.keys().isdisjoint(node.ins):
            seen = sequence(box.joint, projection(box.joint.cod, box.given))
            observed = columns_of(seen, seen.dom, seen.cod.unrestricted())
            for wire, space in zip(node.ins, observed.wires, strict=False):
                if wire in wires and not wires[wire].finite and space.lies_within(wires[wire]):
                    wires[wire] = space
    return beside(wires.values())


def matrix_spaces(term: Term, dom: Space, cod: Space) -> tuple[Space, Space]:
    """The spaces of the rows and of the columns of the matrix of a term of this type."""
    rows = rows_of(term, dom)
    return rows, columns_of(term, rows, cod)


def columns_of(term: Term, dom: Space, cod: Space) -> Space:
    """The space of a matrix's columns: `cod`, with each open size that all outcomes agree on."""
    if cod.finite or not dom.finite:
        return cod
    program = backend(inner_semantics(term)).program(finished(term))
    if not isinstance(program, TableProgram):
        return cod
    _limits.require_table(dom.size, "this matrix")
    sized = {
        beside([wire.sized_for(x) for wire, x in zip(cod.wires, cod.unpack(y), strict=True)])
        for row in program.at_each([dom.unpack(x) for x in dom])
        for y, _ in row.table.numerators()
    }
    return sized.pop() if len(sized) == 1 else cod


def tabulate(term: Term, dom: Space, cod: Space) -> Box:
    """The box that holds the rows of a term of this type."""
    term, name = finished(term), f"{bracketed(term, 60)}.tabulated()"
    monad = inner_semantics(term)
    if not isinstance(monad, Monad):
        raise SpaceError(
            f"tabulated needs a Monad, but {shorten(text(term))} is in {monad!r}, where a channel "
            "is more than its values at the inputs: use the channel as it is"
        )
    program = backend(monad).program(term)
    if not dom.finite:
        raise SpaceError(
            f"tabulated needs a finite domain, but {shorten(text(term))} is on "
            f"{shorten(repr(dom))}: {how_to_restrict(term)}"
        )
    _limits.require_table(dom.size, f"the table of {name}")
    with evaluating():
        found = _records(program, [dom.unpack(x) for x in dom])
        _require_no_trust(audit_inner_terms([term]))
    if term.monad is None:
        found = [_as_output(record, program.cod) for record in found]
    records = dict(zip(dom, found, strict=True))
    plain = all(record.assumed is None and record.error is None for record in found)
    weighted = term.monad is not None and isinstance(program, TableProgram)
    if plain and weighted and cod.finite and not cod.continuous:
        return MatrixBox({x: r.value.table for x, r in records.items()}, dom, cod, monad, name)
    box = RecordedBox(records, name, dom, cod, monad if term.monad else None)
    defined = all(record.error is None for record in found)
    box.total = plain or (defined and all(leaf.box.total for leaf in all_leaves(term)))
    return box
