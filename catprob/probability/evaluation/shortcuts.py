"""What a box may offer the evaluator besides its rows.

In a probability monad, `Box.run` gives a row: the table of weights at one input. That is enough to
evaluate any diagram. A box that knows a quicker way to some result derives from the class for it
here as well, and the evaluator then takes that way. A shortcut never changes a result.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from catprob.algebra.ratio import Weight
from catprob.algebra.table import Table
from catprob.core.box import Args, Box
from catprob.core.spaces.space import Space
from catprob.states.measures.measure import Law, Measure

Row: TypeAlias = Table | Law
"""What a box of a probability monad gives at one input."""


def table_of(row: Row, cod: Space) -> Table:
    return row if isinstance(row, Table) else Measure.unchecked(cod, row, True).table


class HasWeights(Box):
    """A box that can give one weight of a row without the rest."""

    @abstractmethod
    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight | None:
        """The weight of an outcome at an input; or None, to have the whole row computed."""


class StoresRows(Box):
    """A box that holds all its rows ready, as a matrix does."""

    @abstractmethod
    def stored_rows(self) -> Mapping[Any, Table]:
        """The row at each element of its domain."""


class RunsInBulk(Box):
    """A deterministic box that is quicker on many inputs together than on each alone."""

    @abstractmethod
    def run_each(self, inputs: Sequence[Args], cod: Space) -> list[Any] | None:
        """The output at each input; or None, to have them computed one by one."""


class PushesTables(Box):
    """A box that can push a whole state forward without making its rows."""

    @abstractmethod
    def push_table(self, table: Table, cod: Space) -> Table | None:
        """The pushforward of a table of weights; or None, to have it computed from the rows."""


class GivesLaws(Box):
    """A box whose rows are laws: measures on a simplex that know their moments, as `Dir`'s do."""

    gives_laws = True
    """An instance whose rows are tables after all sets this to False."""


class TakesLaws(Box):
    """A box on a simplex that can integrate its rows against a law, by asking for moments."""

    takes_laws = True
    """An instance on another space sets this to False."""

    @abstractmethod
    def push(self, law: Law, cod: Space) -> Table:
        """The integral of the rows against a law on the domain."""

    def push_weight(self, law: Law, outcome: Any, cod: Space) -> Weight:
        """One weight of `push`."""
        return self.push(law, cod).get(outcome)


class PassesFew(Box):
    """A box without outputs that may succeed at only a few inputs, as an observation does."""

    @abstractmethod
    def passing(self, space: Space) -> Sequence[tuple[Any, Weight]] | None:
        """Those inputs in `space` with their chances of success; or None if they are many."""
