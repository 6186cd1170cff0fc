"""The boxes that users make: functions, matrices, states and points."""

from __future__ import annotations

import copy
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from catprob import _limits
from catprob.channels.box import Args, Box
from catprob.channels.shapes import balls
from catprob.errors import SpaceError, WeightError
from catprob.monads.monad import Monad
from catprob.monads.probability import Probability, hashes_in, monad_of
from catprob.values.dist import Simplex, validated
from catprob.values.generic import blocks_of, call_user
from catprob.values.inference import home, infer
from catprob.values.ket_printer import brief, shorten, show
from catprob.values.measure import Measure
from catprob.values.multiset import Multisets
from catprob.values.ratio import Weight, replay
from catprob.values.spaces import RUN, WIRE, Hole, I, Space
from catprob.values.state import State
from catprob.values.substitution import Assignment, substitute_state, substitute_symbols
from catprob.values.table import ListedKeys, Table
from catprob.values.weights import to_weight


class FunctionBox(Box):
    """A user's function. Each result is checked against the codomain and the monad."""

    def __init__(
        self, fn: Callable[..., Any], dom: Space, cod: Space, monad: Monad | None, name: str
    ) -> None:
        self.fn, self.dom, self.cod, self.monad, self.name = fn, dom, cod, monad, name
        self.assignments: tuple[Assignment, ...] = ()

    def _read(self, raw: Any, args: Args, cod: Space) -> Any:
        try:
            if self.monad is None:
                value = self.cod._read(raw)
                for values in self.assignments:
                    value = substitute_symbols(value, values)
                return cod._read(value)
            if not isinstance(self.monad, Probability):
                return self.monad.coerce(raw)
            state = self.monad._read(raw, self.cod)
            for values in self.assignments:
                state = substitute_state(state, values)
            return state._over(cod)
        except (SpaceError, WeightError) as error:
            at = shorten(", ".join(map(brief, args)))
            raise type(error)(f"in the result of {self.name}({at}): {error}") from None

    def run(self, args: Args, cod: Space) -> Any:
        generic = self.dom._continuous and bool(blocks_of(args))
        args = self.dom._unpack(self.dom._export(self.dom._read(self.dom._pack(args))))
        probability = isinstance(self.monad, Probability)
        result = call_user(
            f"the function of {self.name}",
            self.fn,
            args,
            generic,
            lambda raw: self._read(raw, args, cod),
            hashes_in if probability else lambda _: 0,
        )
        return result._table if probability else result

    def substitute(self, values: Assignment) -> Box:
        box = copy.copy(self)
        box.assignments = (*self.assignments, values)
        return box


def _listed(rows: Any, count: int, what: str, space: Space) -> list[Any]:
    rows = rows.tolist() if hasattr(rows, "is_Matrix") else rows
    if isinstance(rows, str | dict) or not hasattr(rows, "__iter__"):
        raise WeightError(f"{what} is {brief(rows)}: give a list, an array or a SymPy matrix")
    listed = list(rows)
    if len(listed) != count:
        raise SpaceError(
            f"{what} has length {len(listed)}, but {shorten(repr(space))} has {count} elements: "
            "give one row an input, and one column an output"
        )
    return listed


def matrix_rows(
    rows: Any, dom: Space, cod: Space, monad: Monad, normalise: bool
) -> dict[Any, Table]:
    """The checked rows of a matrix, by input."""
    _limits.require_table(dom.size * cod.size, "this matrix")
    keys, tables = ListedKeys(cod), {}
    for i, (x, row) in enumerate(zip(dom, _listed(rows, dom.size, "the matrix", dom), strict=True)):
        try:
            entries = _listed(row, len(keys.listed), "it", cod)
            exact = set(map(type, entries)) <= {int, Fraction}
            table = Table(keys, entries if exact else list(map(to_weight, entries)))
            if isinstance(monad, Probability) or normalise:
                table = validated(table, getattr(monad, "_signed", True), normalise)
        except (SpaceError, WeightError) as error:
            raise type(error)(f"row {i} (the input {brief(x)}): {error}") from None
        tables[x] = table
    return tables


class MatrixBox(Box):
    def __init__(
        self, rows: dict[Any, Table], dom: Space, cod: Space, monad: Monad, name: str
    ) -> None:
        self.rows, self.dom, self.cod, self.monad, self.name = rows, dom, cod, monad, name

    def run(self, args: Args, cod: Space) -> Any:
        table = self.rows[self.dom._read(self.dom._pack(args))]
        assert self.monad is not None
        return (
            table if isinstance(self.monad, Probability) else self.monad.coerce(dict(table.items()))
        )

    def substitute(self, values: Assignment) -> Box:
        box = copy.copy(self)
        if isinstance(monad := self.monad, Probability):
            states = {x: monad._state(self.cod, table) for x, table in self.rows.items()}
            box.rows = {x: substitute_state(state, values)._table for x, state in states.items()}
        return box


class StateBox(Box):
    dom = I

    def __init__(self, state: State, name: str) -> None:
        self.state, self.name = state, name
        self.cod, self.monad = state.space, monad_of(state)
        self.gives_laws = isinstance(state, Measure) and state._law is not None

    def run(self, args: Args, cod: Space) -> Any:
        replay(self.state._assumed)
        if isinstance(self.state, Measure) and self.state._law:
            return self.state._law.over(cod)
        return self.state._over(cod)._table

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        replay(self.state._assumed)
        return self.state._table.get(outcome)

    def substitute(self, values: Assignment) -> Box:
        box = copy.copy(self)
        box.state = substitute_state(self.state, values)
        return box


class PointBox(Box):
    """A constant. It is read over the colours of its context, if that has any."""

    dom = I

    def __init__(self, value: Any) -> None:
        self.value, self.own = value, infer([value])
        ones = isinstance(self.own, Multisets) and self.own.base.finite and value.size > 1
        ones = ones and value.size == len(value._entries()) == value.space.size
        self.name = "1" if ones else shorten(show(value), 60)
        self.latex = r"\mathbf{1}" if ones else None
        space = home(value)
        if isinstance(space, Multisets | Simplex):
            self.cod = Simplex(RUN) if isinstance(space, Simplex) else Multisets(RUN, balls(space))
        else:
            self.cod = WIRE if len(self.own.wires) == 1 else Hole(True, len(self.own.wires))

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        if cod._known:
            cod._read(self.value)
        return dom, cod

    def fallback(self) -> Space:
        return self.own

    def run(self, args: Args, cod: Space) -> Any:
        return cod._read(self.value)

    def substitute(self, values: Assignment) -> Box:
        return PointBox(substitute_symbols(self.value, values))

    def text(self) -> str:
        return f"point({brief(self.value)})"
