"""Exact channels on the natural numbers, which are computed on generating functions.

Nothing is truncated. The package uses only the public names of catprob.

>>> from catprob.counts import poisson, thin
>>> thin("1/5").dagger(poisson(10))(1).mean()
Fraction(9, 1)
"""

from catprob.counts.constructors import (
    from_generating_function,
    geometric,
    negative_binomial,
    offspring,
    plus,
    poisson,
    split,
    thin,
)
from catprob.counts.counts_catalog import STATEMENTS
from catprob.counts.loops import steps_until
from catprob.counts.naturals import Nat
from catprob.counts.semantics import Counts
from catprob.counts.state import CountState

__all__ = [
    "STATEMENTS",
    "CountState",
    "Counts",
    "Nat",
    "from_generating_function",
    "geometric",
    "negative_binomial",
    "offspring",
    "plus",
    "poisson",
    "split",
    "steps_until",
    "thin",
]
