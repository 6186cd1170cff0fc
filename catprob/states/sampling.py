"""Seeded sampling with exact probabilities. No check ever uses it."""

from __future__ import annotations

import bisect
import itertools
import math
import random
import sys
from fractions import Fraction
from typing import Any

from catprob import _limits
from catprob.core.messages import brief
from catprob.core.spaces.sizes import to_size
from catprob.errors import DomainError, WeightError
from catprob.states.state import State


def random_source(seed: Any) -> random.Random:
    """Python's generator for any `seed=` that `sample` takes. A generator of NumPy seeds it.

    >>> from catprob.extend import random_source
    >>> random_source(7).random() == random_source(7).random()
    True
    """
    if isinstance(seed, random.Random):
        return seed
    if seed is None or isinstance(seed, int | float | str | bytes | bytearray):
        return random.Random(seed)
    if hasattr(type(seed), "__index__") and not getattr(seed, "ndim", 0):
        return random.Random(int(seed))
    if numpy := sys.modules.get("numpy.random"):
        if isinstance(seed, numpy.SeedSequence | numpy.BitGenerator):
            seed = numpy.default_rng(seed)
        if isinstance(seed, numpy.Generator | numpy.RandomState):
            return random.Random(seed.bytes(32))
    raise DomainError(
        f"{brief(seed)} is no seed: give an int, a random.Random or a NumPy generator"
    )


def sample_signed(state: State, count: int, seed: object) -> list[tuple[Any, Fraction]]:
    """Draw in proportion to the absolute weights; each draw carries its sign times their sum."""
    _limits.require_table(to_size(count, "the number of samples"), "this sample")
    if not state.table.numeric:
        raise WeightError(f"cannot sample from {brief(state)}: substitute numbers with subs first")
    pairs = state.table.numerators()
    bounds = list(itertools.accumulate(abs(num) for _, num in pairs))
    # In lowest terms, equal states give equal samples.
    unit = math.gcd(*bounds)
    bounds, norm = [bound // unit for bound in bounds], Fraction(bounds[-1], state.table.den)
    source = random_source(seed)
    chosen = (
        pairs[bisect.bisect_right(bounds, source.randrange(bounds[-1]))] for _ in range(count)
    )
    return [(outcome, norm if num > 0 else -norm) for outcome, num in chosen]


def sample(state: State, count: int, seed: object) -> list[Any]:
    if negative := state.table.negative():
        raise WeightError(
            f"the weight of {brief(negative[0])} is {brief(negative[1])}, so there are no plain "
            "samples: use sample_signed"
        )
    return [outcome for outcome, _ in sample_signed(state, count, seed)]
