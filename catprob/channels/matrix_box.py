"""Channels that are given by a matrix, with one row for each input."""

from __future__ import annotations

import copy
from typing import Any

from catprob.algebra.table import Table, quotient
from catprob.core.box import Args, Box, Instance
from catprob.core.semantics import Semantics
from catprob.core.spaces.space import Space
from catprob.probability.backends import backend
from catprob.probability.evaluation.shortcuts import StoresRows
from catprob.probability.foreign_values import require_no_symbols
from catprob.states.substitution import Assignment, substitute_symbols


class MatrixBox(StoresRows):
    """A channel between finite spaces, as the table of weights at each input."""

    monad: Semantics

    def __init__(
        self, rows: dict[Any, Table], dom: Space, cod: Space, monad: Semantics, name: str
    ) -> None:
        self.rows, self.dom, self.cod, self.monad, self.name = rows, dom, cod, monad, name

    def run(self, args: Args, cod: Space) -> Any:
        return backend(self.monad).row_of_weights(self.rows[self.dom.read(self.dom.pack(args))])

    def stored_rows(self) -> dict[Any, Table]:
        return self.rows

    def substituted(self, instance: Instance) -> Box:
        require_no_symbols(self.monad, instance.symbols)
        box = copy.copy(self)
        box.rows = {x: self._substituted(row, instance.symbols) for x, row in self.rows.items()}
        return box

    def _substituted(self, row: Table, values: Assignment) -> Table:
        if row.numeric:
            return row
        weights = [substitute_symbols(quotient(num, row.den), values) for num in row.nums]
        return backend(self.monad).checked_weights(Table(row.keys, weights), False)
