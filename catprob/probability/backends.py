"""How the library runs, compares and tabulates the channels of one semantics.

A `Semantics` is what a user writes, and its `Backend` is the library's side of it. For a user's own
semantics, the backend calls the methods that the manual describes. A `TableMonad`, whose values are
tables of weights, is its own backend, and brings the fast evaluator.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol, cast

import attrs

from catprob.algebra.table import Table
from catprob.core.box import Args, Box
from catprob.core.monad import Monad, run_in_order
from catprob.core.program import Program
from catprob.core.semantics import Semantics, defines
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term
from catprob.core.types.inference import leaf
from catprob.core.wiring import Wiring
from catprob.core.wiring_program import WiringProgram
from catprob.errors import SpaceError
from catprob.probability.evaluation.shortcuts import Row
from catprob.probability.foreign_values import substituted_value
from catprob.states.measures.comparison import Difference
from catprob.states.substitution import Assignment
from catprob.states.user_functions import call_user, evaluating
from catprob.states.validation import validated


class Backend(Protocol):
    """What the rest of the library asks about the channels of a semantics."""

    def program(self, term: Term) -> Program:
        """The term, made ready to run."""

    def difference(self, a: Any, b: Any, space: Space) -> Difference | None:
        """How two values differ, in the form in which users get it; None if they are equal."""

    def read_value(self, value: Any, space: Space) -> Any:
        """What a user's function returned, as a value with outcomes in `space`."""

    def substitute(self, value: Any, values: Assignment) -> Any:
        """The value with weights for its SymPy symbols."""

    def row_of(self, value: Any, cod: Space) -> Any:
        """A value in the form in which its programs take it from a box."""

    def checked_weights(self, table: Table, normalise: bool) -> Table:
        """A row of a matrix, if the semantics admits its weights."""

    def row_of_weights(self, table: Table) -> Any:
        """A row of a matrix, in the form of `row_of`."""

    def weights_of(self, value: Any, outcomes: Sequence[Any]) -> list[Any]:
        """A value as a row of a matrix."""


class TableMonad(Monad):
    """A monad whose values are tables of weights. A subclass adds the rest of `Backend`."""

    _internal = """
        checked_weights difference program read_value row_of row_of_weights value_of weights_of
    """
    commutative = True

    @abstractmethod
    def value_of(self, cod: Space, row: Row) -> Any:
        """The value with these weights. It is the inverse of `row_of`."""

    def run_wiring(self, wiring: Wiring, args: Args) -> Any:
        return by_bind(wiring, self, args)

    def row_of_weights(self, table: Table) -> Table:
        return table

    def weights_of(self, value: Any, outcomes: Sequence[Any]) -> list[Any]:
        table = value.table
        return [table.get(outcome) for outcome in outcomes]


class _RowsAsValues(Box):
    """A box that gives tables of weights, as one that gives the values of a monad."""

    def __init__(self, inner: Leaf, monad: TableMonad) -> None:
        self.inner, self.value_of = inner, monad.value_of
        self.name, self.dom, self.cod, self.monad = inner.box.name, inner.dom, inner.cod, monad

    def run(self, args: Args, cod: Space) -> Any:
        return self.value_of(cod, self.inner.run(args))


def by_bind(wiring: Wiring, monad: Monad, args: Args) -> Any:
    """The value of a wiring by `unit` and `bind` alone, also in a monad that has a faster way."""
    if isinstance(monad, TableMonad):
        nodes = [
            node._replace(term=leaf(_RowsAsValues(node.term, monad))) if node.box.monad else node
            for node in wiring.nodes
        ]
        wiring = attrs.evolve(wiring, nodes=nodes)
    return run_in_order(wiring, monad, args)


class _WatchedProgram(WiringProgram):
    """A user's semantics may meet generic points, in the values of the monads that it embeds."""

    def running(self) -> AbstractContextManager[None]:
        return evaluating()

    def program_of_part(self, term: Term, monad: Semantics) -> Program:
        return backend(monad).program(term)

    def embedded(self, value: object, source: Semantics) -> Any:
        return call_user(
            f"the method embed of {self.monad!r}",
            lambda inner: self.monad.embed(inner, source),
            [value],
            True,
            lambda embedded: embedded,
            written=self.monad,
            comparable=False,
        )


@attrs.frozen
class _UsersBackend:
    monad: Semantics

    def program(self, term: Term) -> Program:
        return _WatchedProgram(term, self.monad)

    def difference(self, a: Any, b: Any, space: Space) -> Difference | None:
        return None if self.monad.same(a, b, space) else Difference("value", None, a, b)

    def read_value(self, value: Any, space: Space) -> Any:
        return self.monad.coerce(value)

    def substitute(self, value: Any, values: Assignment) -> Any:
        if defines(self.monad, "substitute"):
            return self.monad.substitute(value, values)
        return substituted_value(value, values)

    def row_of(self, value: Any, cod: Space) -> Any:
        return value

    def checked_weights(self, table: Table, normalise: bool) -> Table:
        return validated(table, True, True) if normalise else table

    def row_of_weights(self, table: Table) -> Any:
        return self.monad.coerce(dict(table.items()))

    def weights_of(self, value: Any, outcomes: Sequence[Any]) -> list[Any]:
        if not hasattr(value, "items"):
            raise SpaceError(f"values of {self.monad!r} have no weights: call the channel instead")
        weights = dict(value.items())
        return [weights.get(outcome, 0) for outcome in outcomes]


def backend(monad: Semantics) -> Backend:
    return cast(Backend, monad) if isinstance(monad, TableMonad) else _UsersBackend(monad)


def require_weights(monad: Semantics, what: str) -> None:
    """Raise an error unless rows are tables of weights, which can be added and multiplied."""
    if not isinstance(monad, TableMonad):
        raise SpaceError(
            f"{what} needs D, S, G, SG or Subdistribution, not {monad!r}: use one of those"
        )


def require_conditionals(monad: Semantics, what: str) -> None:
    """Raise an error unless the channels of this monad can be conditioned."""
    if not (
        isinstance(monad, TableMonad)
        or defines(monad, "condition")
        or defines(monad, "conditional")
    ):
        raise SpaceError(
            f"{what} is in {monad!r}: daggers need D, S, G or SG, or a monad that defines condition"
        )
