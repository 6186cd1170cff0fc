"""The warning for `subs(k=2)` where the name is `K`, which would silently change nothing."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from catprob.algebra.ratio import PARAMETER
from catprob.algebra.variables import blocks_of
from catprob.errors import CatProbWarning


def symbol_names(value: object) -> set[str]:
    """The names of the SymPy symbols in a value."""
    parameters = (block for block in blocks_of(value) if block.kind == PARAMETER)
    return {symbol.name for block in parameters for symbol in block.atom.free_symbols}


def warn_of_near_names(given: Iterable[object], occurring: Iterable[str], depth: int = 1) -> None:
    """Warn of each given name that does not occur, if one that gets no value differs only in case.

    `depth` counts the calls from the user's code down to the caller of this function.
    """
    names, present = {str(name) for name in given}, set(occurring)
    for name in sorted(names - present):
        if near := sorted(n for n in present - names if n.casefold() == name.casefold()):
            warnings.warn(
                f"subs finds no {name!a} here, but there is {near[0]!a}, which gets no value: "
                "names are case-sensitive, so correct the name if you meant that one",
                CatProbWarning,
                stacklevel=depth + 2,
            )
