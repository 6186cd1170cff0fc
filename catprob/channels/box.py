"""The interface of a box: the smallest part of a channel that has a meaning."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

from catprob.monads.monad import Monad
from catprob.values.measure import Law, Measure
from catprob.values.ratio import Weight
from catprob.values.spaces import Space
from catprob.values.substitution import Assignment
from catprob.values.table import Table

Row: TypeAlias = Table | Law
"""What a box of a probability monad gives at one input."""

Args: TypeAlias = tuple[Any, ...]


def table_of(row: Row, cod: Space) -> Table:
    return row if isinstance(row, Table) else Measure._new(cod, row, True)._table


class Box(ABC):
    """`dom` and `cod` may have holes. The methods get the codomain as typed in context."""

    name: str
    latex: str | None = None
    dom: Space
    cod: Space
    monad: Monad | None = None
    """None for a deterministic box."""
    total = True
    """Whether it may be dropped when its outputs are unused."""
    gives_laws = False
    """Whether every row is a `Law`."""
    takes_laws = False
    """Whether it has `push` and `push_weight`."""
    builtin = False
    """Whether its class and its name say all that it does, so that like boxes can share rows."""

    def identity(self) -> Hashable:
        return (type(self), self.name) if self.builtin else self

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        """What follows for the type from what is known of it."""
        return dom, cod

    def fallback(self) -> Space | None:
        """The codomain to use if the context gives none."""
        return None

    @abstractmethod
    def run(self, args: Args, cod: Space) -> Any:
        """An element of `cod` if deterministic, a `Row` in D to SG, and else a monadic value."""

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight | None:
        """One weight of a row, where a formula gives it without the rest."""
        return None

    def push(self, law: Law, cod: Space) -> Table:
        """The integral of the rows against a law on the domain."""
        raise NotImplementedError

    def push_weight(self, law: Law, outcome: Any, cod: Space) -> Weight:
        """One weight of `push`."""
        return self.push(law, cod).get(outcome)

    def keeping(self, outputs: Sequence[int]) -> Box | None:
        """A cheaper box that has only the listed outputs, if there is one."""
        return None

    def substitute(self, values: Assignment) -> Box:
        """The box with values for its symbols."""
        return self

    def text(self) -> str:
        """How it reads in a formula."""
        return self.name
