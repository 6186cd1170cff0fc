"""The general stochastic matrix. Its weights are symbols, so a check covers every such channel."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from catprob import _limits
from catprob.algebra.ratio import Ratio, Weight, total
from catprob.algebra.symbols import parameter
from catprob.algebra.table import ListedKeys, Table
from catprob.channels.abstract import misfit
from catprob.channels.matrix_box import MatrixBox
from catprob.core.box import Box, Instance
from catprob.core.messages import brief, shorten
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Term, all_leaves
from catprob.core.types.inference import finished
from catprob.core.types.widening import fitted
from catprob.errors import SpaceError, WeightError
from catprob.probability.backends import backend
from catprob.probability.monads import D, semantics_of
from catprob.states.user_functions import evaluating


def _subscripts(space: Space) -> list[str]:
    """A short text for each element: its label if all labels are plain, and else its position."""
    labels = ["".join(map(str, space.unpack(x))) for x in space.listing]
    plain = all(label.isascii() and label.isalnum() for label in labels)
    if plain and len(set(labels)) == len(labels):
        return labels
    return [str(position) for position in range(space.size)]


class SymbolicMatrix(MatrixBox):
    """The symbol `c_x_y` is the weight of y at x. The last output of a row gets what is left."""

    def __init__(self, name: str, dom: Space, cod: Space) -> None:
        if not isinstance(name, str) or not name.isidentifier():
            raise SpaceError(
                f"{brief(name)} cannot name a symbolic channel: give letters and digits, as in 'c'"
            )
        for space in (dom, cod):
            if space.variables or not space.finite or not space.size:
                raise SpaceError(
                    f"a symbolic channel needs finite spaces with elements, not "
                    f"{shorten(repr(space))}: give such a space, or use Channel.abstract and prove"
                )
        _limits.require_table(dom.size * cod.size, "this matrix", width=cod.size)
        alone = name + "_" * ("_" in name)  # or the state c_0 would be a row of the channel c
        starts = [f"{name}_{x}" for x in _subscripts(dom)] if dom.wires else [alone]
        ends, keys = _subscripts(cod)[:-1], ListedKeys(cod.listing)
        self.symbols = {
            x: [f"{start}_{end}" for end in ends]
            for x, start in zip(dom.listing, starts, strict=True)
        }
        rows = {}
        for x, names in self.symbols.items():
            free = list(map(parameter, names))
            rows[x] = Table(keys, [*free, 1 - total(free)])
        super().__init__(rows, dom, cod, D, name)

    def values_from(self, term: Term) -> dict[str, Weight]:
        """The values for its symbols that turn it into the given channel."""
        try:
            term = finished(fitted(term, self.dom, self.cod))
        except SpaceError as error:
            raise misfit(self, term, error) from None
        monad = semantics_of(term)
        if not D.common_with(monad):
            raise SpaceError(
                f"{self.name} is a stochastic matrix, so it cannot be {shorten(text(term))}, which "
                f"is in {monad!r}: give a channel in D"
            )
        program = backend(monad).program(term)
        values: dict[str, Weight] = {}
        with evaluating():
            for x, names in self.symbols.items():
                state = program.at(self.dom.unpack(x)).over(self.cod)
                values.update(
                    zip(names, backend(monad).weights_of(state, self.cod.listing), strict=False)
                )
        return values

    def substituted(self, instance: Instance) -> Box:
        """Values that leave no room for the other symbols of their row are refused too."""
        box = super().substituted(instance)
        assert isinstance(box, MatrixBox)
        for x, row in box.rows.items():
            given = sum((w for _, w in row.items() if not isinstance(w, Ratio)), Fraction(0))
            if given > 1:
                raise WeightError(
                    f"the weights of {self.name} at {brief(x)} already sum to {given}: give values "
                    "whose sum is at most 1"
                )
        return box


def symbolic_matrices(terms: Sequence[Term]) -> list[SymbolicMatrix]:
    """The symbolic matrices in some terms, also those inside daggers and lifts."""
    boxes = (part.box for term in terms for part in all_leaves(term))
    return list(dict.fromkeys(box for box in boxes if isinstance(box, SymbolicMatrix)))
