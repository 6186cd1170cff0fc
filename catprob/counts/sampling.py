"""Exact samples from a generating function, one wire after another.

A uniform number is compared with the cumulative weights. Both are known only to so many bits, and
more are taken until the comparison is sure. So no outcome is cut off, and none is favoured.
"""

from __future__ import annotations

import bisect
import itertools
import random
from typing import Any

from flint import arb

from catprob import WeightError
from catprob.counts.balls import enclosed, precision
from catprob.counts.branches import Branches, summed_over, wires_of
from catprob.counts.forms import ClosedForm, product, total, variable
from catprob.counts.naturals import Nat
from catprob.counts.series import coefficient, require_digits
from catprob.extend import Space, as_size, random_source, require_limit

_BITS, _FIRST_WEIGHTS = 64, 16
_WHAT = "listing the weights up to a typical count"


def numbered(
    branches: Branches, space: Space, verb: str
) -> tuple[ClosedForm, dict[int, list[Any]]]:
    """One generating function, in which a label counts as its place in the list for its wire."""
    if symbols := {symbol for _, form in branches for symbol in form.symbols}:
        names = ", ".join(sorted(map(str, symbols)))
        raise WeightError(f"cannot {verb} a state with {names}: substitute numbers with subs first")
    labels = {
        i: sorted({known[i] for known, _ in branches}, key=wire.sort_key)
        for i, wire in enumerate(space.wires)
        if wire != Nat
    }
    marked = (
        product([form, *(variable(i) ** labels[i].index(x) for i, x in known.items())])
        for known, form in branches
    )
    return total(marked), labels


class Cumulative:
    """The cumulative weights of one wire's counts, as far and as finely as they are needed."""

    def __init__(self, form: ClosedForm, wire: int) -> None:
        marginal = summed_over(form, (w for w in wires_of(form) if w != wire))
        self.form = marginal / summed_over(marginal, [wire])
        self.bits = 2 * _BITS
        [mean] = enclosed(summed_over(self.form.derivative(wire), [wire]), self.bits)
        if mean > _FIRST_WEIGHTS:  # fail before the work, and not after it
            require_limit("table", int(mean.lower().floor().unique_fmpz() or 0), _WHAT)
        self._compute(_FIRST_WEIGHTS, _BITS)

    def _compute(self, length: int, accuracy: int) -> None:
        while True:
            require_digits(self.bits)
            require_limit("table", length, _WHAT)
            weights = enclosed(self.form, self.bits, length)
            if negative := [k for k, weight in enumerate(weights) if weight < 0]:
                raise WeightError(
                    f"the count {negative[0]} has a negative weight: correct the formula that "
                    "from_generating_function was given"
                )
            with precision(self.bits):
                self.sums = list(itertools.accumulate(weights))
                if self.sums[-1].rad() < arb((1, -accuracy - 16)):
                    return
            self.bits *= 2

    def place(self, numerator: int, bits: int) -> int | None:
        """The count that is drawn by all numbers with these first bits, if it is surely one."""
        with precision(bits + _BITS):
            low, high = arb((numerator, -bits)), arb((numerator + 1, -bits))
        while self.sums[-1] <= low:
            self._compute(2 * len(self.sums), bits)
        k = bisect.bisect_left(self.sums, True, key=lambda ball: not ball <= low)
        return k if self.sums[k] >= high and (not k or self.sums[k - 1] <= low) else None

    def draw(self, source: random.Random) -> int:
        numerator, bits = source.getrandbits(_BITS), _BITS
        while (k := self.place(numerator, bits)) is None:
            numerator, bits = numerator << _BITS | source.getrandbits(_BITS), bits + _BITS
            self._compute(len(self.sums), bits)
        return k

    def quantile(self, bits: int) -> int:
        """A count beyond which lies a weight of at most about `2 ** -bits`."""
        bound = 1 - arb((1, -bits))
        while not self.sums[-1] > bound:
            self._compute(2 * len(self.sums), _BITS)
        return next(k for k, ball in enumerate(self.sums) if ball > bound)


def sample(branches: Branches, space: Space, count: int, seed: object) -> list[Any]:
    require_limit("table", count := int(as_size(count, "the number of samples")), "this sample")
    joint, labels = numbered(branches, space, "sample from")
    source = random_source(seed)
    given: dict[tuple[int, ...], tuple[ClosedForm, Cumulative]] = {}

    def draw() -> Any:
        form, drawn = joint, tuple[int, ...]()
        for wire in range(len(space.wires)):
            if drawn not in given:
                form = coefficient(form, wire - 1, drawn[-1]) if drawn else form
                given[drawn] = form, Cumulative(form, wire)
            form, cumulative = given[drawn]
            drawn += (cumulative.draw(source),)
        return space.pack([labels[i][k] if i in labels else k for i, k in enumerate(drawn)])

    return [draw() for _ in range(count)]
