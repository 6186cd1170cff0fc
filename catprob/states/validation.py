"""Whether a table of weights is that of a state, and whether a generic point is full."""

from __future__ import annotations

import attrs

from catprob.algebra.ledger import ledger
from catprob.algebra.ratio import INPUT, Block, Ratio, Weight, assume_nonzero
from catprob.algebra.signs import nonnegative, nonzero_inside, plainly_nonzero
from catprob.algebra.symbols import has_symbols, is_zero
from catprob.algebra.table import Table
from catprob.algebra.variables import point_names
from catprob.algebra.weight_text import weight_text
from catprob.core.messages import brief, shorten
from catprob.errors import UndecidableError, WeightError
from catprob.kets.printer import label_text


def sign_error(outcome: object, weight: Weight, what: str) -> WeightError | UndecidableError:
    """The error for a weight that is not proved nonnegative."""
    names, found = point_names((outcome, weight)), nonnegative(weight)
    at = shorten(label_text(outcome, names)) if len(names) > 1 else brief(outcome)
    entry = f"{what} include {shorten(weight_text(weight, names))} at {at}"
    if found is False:
        return UndecidableError(
            f"{entry}, which could not be proved nonnegative: use monad=S and SignedDist, which "
            "allow any sign, or concrete points"
        )
    where = ", which is negative on part of the simplex" * bool(found)
    return WeightError(f"{entry}{where}: for negative weights use SignedDist, or monad=S")


def validated(table: Table, signed: bool, normalise: bool, what: str = "the weights") -> Table:
    """The table, if it is that of a state."""
    if not signed and (negative := table.negative()):
        raise sign_error(*negative, what)
    if table.numeric and not normalise and sum(table.nums) == table.den:
        return table
    whole = table.total()
    if normalise:
        if is_zero(whole):
            raise WeightError(f"{what} sum to 0 and cannot be normalised: give a nonzero total")
        return table.normalised()
    if not is_zero(whole - 1):
        raise WeightError(
            f"{what} sum to {shorten(weight_text(whole, point_names(whole)))}, not 1: "
            "correct them, or pass normalise=True to divide by the sum"
        )
    return table


_INTERIOR = "interior"


def interior(block: Block) -> Block:
    """The generic point, marked as standing for full points only."""
    return attrs.evolve(block, atom=_INTERIOR)


def note_full(point: Table) -> None:
    """Note where a generic point, which has to be full, is not proved to be.

    A check goes on to the faces if a weight can vanish only there, and else lists an assumption.
    """
    if (book := ledger.get()) is None:
        return
    for weight in point.nums:
        if not isinstance(weight, Ratio) or has_symbols(weight):
            continue
        inputs = [block for block in weight.blocks if block.kind == INPUT]
        if not inputs or plainly_nonzero(weight):
            continue
        if not nonzero_inside(weight):
            assume_nonzero(weight.blocks, weight.num)
        elif any(block.atom != _INTERIOR for block in inputs):
            book.interior = True
