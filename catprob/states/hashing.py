"""The hash of a state. A label such as 0.1 hashes like the number of `Interval` that it means."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from catprob.algebra.coincidence import has_opaque, hash_form, hash_forms
from catprob.algebra.ratio import Weight
from catprob.algebra.symbols import is_sympy
from catprob.errors import CatProbError
from catprob.reading.weights import to_weight


def _rounded(outcome: object) -> Any:
    """The outcome with the nearest float for each way to write a number from 0 to 1."""
    if isinstance(outcome, tuple):
        return tuple(map(_rounded, outcome))
    if is_sympy(outcome) or (isinstance(outcome, str) and outcome[:1] in "0123456789."):
        with suppress(CatProbError):
            outcome = hash_form(to_weight(outcome))
    return (
        float(outcome) if isinstance(outcome, Fraction | Decimal) and 0 < outcome < 1 else outcome
    )


def hash_of_atoms(atoms: Sequence[tuple[Any, Weight]], plain: bool = False) -> int:
    """The hash of outcomes with their weights. `plain` promises that they have no variables."""
    sums: dict[Any, Any] = {}
    for outcome, weight in atoms if plain or not has_opaque(tuple(atoms)) else hash_forms(atoms):
        key = outcome if type(outcome) is int else _rounded(outcome)
        if key in sums and weight is not None and sums[key] is not None:
            weight += sums[key]
        sums[key] = weight
    return hash(frozenset(pair for pair in sums.items() if pair[1] != 0))
