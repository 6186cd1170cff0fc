"""Exact samples from a generating function, one wire after another.

A uniform number is compared with the cumulative weights. Both are known only to so many bits, and
more are taken until the comparison is sure. So no outcome is cut off, and none is favoured.
"""

from __future__ import annotations

import itertools
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from flint import arb

from catprob import WeightError
from catprob.counts.balls import FarCoefficients, enclosed, precision
from catprob.counts.branches import Branches, summed_over, wires_of
from catprob.counts.forms import ONE, ClosedForm, product, total, variable
from catprob.counts.naturals import Nat
from catprob.counts.quotients import Quotient
from catprob.counts.series import coefficient, require_digits
from catprob.extend import Space, as_size, random_source, require_limit

_BITS, _FIRST_WEIGHTS = 64, 16
_FAR, _LOW_DEGREE = 10_000, 64
"""Beyond this mean, the weights of a rational function of at most this degree are not listed."""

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


class Cumulative(ABC):
    """The cumulative weights of one wire's counts, as far and as finely as they are needed."""

    length: int
    """The counts below this one are within reach."""

    @abstractmethod
    def up_to(self, k: int) -> arb:
        """The weight of the counts from 0 to k."""

    @abstractmethod
    def reach(self, length: int, accuracy: int) -> None:
        """Bring so many counts within reach, to so many bits."""

    def _first(self, is_enough: Callable[[arb], bool], accuracy: int) -> int:
        while not is_enough(self.up_to(self.length - 1)):
            self.reach(2 * self.length, accuracy)
        low, high = 0, self.length - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if is_enough(self.up_to(middle)) else (middle + 1, high)
        return low

    def place(self, numerator: int, bits: int) -> int | None:
        """The count that is drawn by all numbers with these first bits, if it is surely one."""
        with precision(bits + _BITS):
            low, high = arb((numerator, -bits)), arb((numerator + 1, -bits))
        k = self._first(lambda ball: not ball <= low, bits)
        return k if self.up_to(k) >= high and (not k or self.up_to(k - 1) <= low) else None

    def draw(self, source: random.Random) -> int:
        numerator, bits = source.getrandbits(_BITS), _BITS
        while (k := self.place(numerator, bits)) is None:
            numerator, bits = numerator << _BITS | source.getrandbits(_BITS), bits + _BITS
            self.reach(self.length, bits)
        return k

    def quantile(self, bits: int) -> int:
        """A count beyond which lies a weight of at most about `2 ** -bits`."""
        bound = 1 - arb((1, -bits))
        return self._first(lambda ball: ball > bound, _BITS)


def _is_accurate(ball: arb, accuracy: int) -> bool:
    return bool(ball.rad() < arb((1, -accuracy - 16)))


class Listed(Cumulative):
    """Sums of all the weights from 0 on."""

    def __init__(self, form: ClosedForm) -> None:
        self.form, self.bits = form, 2 * _BITS
        self.reach(_FIRST_WEIGHTS, _BITS)

    def up_to(self, k: int) -> arb:
        return self.sums[k]

    def reach(self, length: int, accuracy: int) -> None:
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
                self.sums: list[arb] = list(itertools.accumulate(weights))
            self.length = length
            if _is_accurate(self.sums[-1], accuracy):
                return
            self.bits *= 2


class Unlisted(Cumulative):
    """Single coefficients of `g / (1 - z)`, for a generating function g that is rational."""

    def __init__(self, sums: Quotient) -> None:
        self.sums, self.coefficients = sums, FarCoefficients(sums, 4 * _BITS)
        self.length, self.accuracy = _FIRST_WEIGHTS, _BITS
        self.found: dict[int, arb] = {}

    def up_to(self, k: int) -> arb:
        while k not in self.found:
            if _is_accurate(ball := self.coefficients.at(k), self.accuracy):
                self.found[k] = ball
            else:
                require_digits(bits := 2 * self.coefficients.bits)
                self.coefficients = FarCoefficients(self.sums, bits)
        return self.found[k]

    def reach(self, length: int, accuracy: int) -> None:
        self.length = length
        if accuracy > self.accuracy:
            self.accuracy, self.found = accuracy, {}


def cumulative_of(form: ClosedForm, wire: int) -> Cumulative:
    """The cumulative weights of one wire, listed unless they reach far and can be found singly."""
    marginal = summed_over(form, (w for w in wires_of(form) if w != wire))
    marginal /= summed_over(marginal, [wire])
    [mean] = enclosed(summed_over(marginal.derivative(wire), [wire]), 2 * _BITS)
    if mean > _FAR:
        sums = (marginal / (ONE - variable(wire))).rational()
        if sums is not None and sums.variables == (wire,) and max(sums.degrees()) <= _LOW_DEGREE:
            return Unlisted(sums)
        # This fails before the work, and not after it.
        require_limit("table", int(mean.lower().floor().unique_fmpz() or 0), _WHAT)
    return Listed(marginal)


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
                given[drawn] = form, cumulative_of(form, wire)
            form, cumulative = given[drawn]
            drawn += (cumulative.draw(source),)
        return space.pack([labels[i][k] if i in labels else k for i, k in enumerate(drawn)])

    return [draw() for _ in range(count)]
