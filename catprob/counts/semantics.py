"""The category of counts: what its diagrams mean, and how to compare them on all of `Nat`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from catprob import (
    Channel,
    D,
    Dist,
    Fin,
    I,
    SpaceError,
    Subdistribution,
    UndecidableError,
    WeightError,
    ZeroEvidenceError,
    pair,
)
from catprob.counts.conditionals import CountConditional
from catprob.counts.forms import ClosedForm, exp, variable
from catprob.counts.naturals import ANY, Choice, Nat, Naturals
from catprob.counts.running import run, run_from
from catprob.counts.state import CountState, branches_of, state_of
from catprob.extend import Semantics, Space, Wiring, channel_of, require_limit

_SEARCHED = 8
"""An equation that cannot be decided is still refuted if it fails at so few items."""


def _up_to(most: int, wires: int) -> Iterator[tuple[int, ...]]:
    """The counts on so many wires whose sum is at most `most`, smallest sum first."""
    for size in range(most + 1):
        for items in itertools.combinations_with_replacement(range(wires), size):
            yield tuple(map(items.count, range(wires)))


def _filled(pattern: Sequence[Any], most: int) -> Iterator[tuple[Any, ...]]:
    for number, counts in enumerate(_up_to(most, pattern.count(ANY))):
        require_limit("domain", number, "this check")
        rest = iter(counts)
        yield tuple(next(rest) if x is ANY else x for x in pattern)


def _recurrence_order(wirings: Sequence[Wiring], pattern: Sequence[Any]) -> int:
    """A number m, such that diagrams which agree where the counts sum to less agree everywhere.

    Feeding `exp(x * z)` to a diagram gives the sum over n of its value at n times `x ** n / n!`.
    Each term `p(x) * exp(x * h)` of that stands for `h ** n` times a polynomial in n, of the degree
    of p. So the difference of two diagrams meets a linear recurrence, whose order is at most the
    sum of those degrees, each plus 1. In several counts, the same bound holds for their sum.
    """
    marks = [-1 - i for i, x in enumerate(pattern) if x is ANY]
    orders: dict[tuple[ClosedForm, ...], int] = {}
    for wiring in wirings:
        priors = [exp(variable(mark) * variable(wiring.inputs[-1 - mark])) for mark in marks]
        for _, form in run_from(wiring, pattern, priors).arranged(wiring.outputs, wiring.cod):
            for growth, factor in form.terms.items():
                degree = ClosedForm([(growth, factor)]).degree(marks)
                roots = tuple(growth.exponent.derivative(mark) for mark in marks)
                orders[roots] = max(orders.get(roots, 0), degree + 1)
    return sum(orders.values())


class CountSemantics(Semantics):
    """Channels on `Nat` and on finite spaces, which are computed on generating functions.

    Channels in `D` count as channels in it. Give it as the monad of a function that returns states
    on counts. A channel that can fail, as `observe` can, is in its partial variant.

    >>> from catprob.counts import Counts, Nat, poisson
    >>> calls = Channel(lambda busy: poisson(1 + 4 * busy), Fin(2), Nat, monad=Counts)
    >>> (calls @ uniform(Fin(2))).mean()
    Fraction(3, 1)
    """

    commutative = True

    def __init__(self, affine: bool) -> None:
        self.affine = affine

    def embeds(self, other: object) -> bool:
        return other is D or (not self.affine and other in (Counts, Subdistribution()))

    def common_with(self, other: Any) -> Semantics | None:
        if self == other or self.embeds(other):
            return self
        return PartialCounts if other == Subdistribution() else None

    def runs_boxes_of(self, other: object) -> bool:
        return self.embeds(other) and isinstance(other, CountSemantics)

    def of_conditionals(self) -> Semantics:
        return Counts

    def coerce(self, value: Any) -> Any:
        if not isinstance(value, CountState):
            return (D if self.affine else Subdistribution()).coerce(value)
        if self.affine and not value.monad.affine:
            raise WeightError(
                "this state on counts can fail: give its normalised(), or use its own monad"
            )
        return value

    def run_wiring(self, wiring: Wiring, args: tuple[Any, ...]) -> Any:
        return state_of(run(wiring, args).arranged(wiring.outputs, wiring.cod), wiring.cod, self)

    def same(self, a: Any, b: Any, space: Space) -> bool:
        places = range(len(space.wires))
        first, second = (branches_of(value, space).arranged(places, space) for value in (a, b))
        return first.equals(second)

    def cases(self, wirings: Sequence[Wiring]) -> list[tuple[Any, ...]] | None:
        wires = wirings[0].dom.wires
        if Nat not in wires or not all(wire == Nat or wire.finite for wire in wires):
            return None
        patterns = list(itertools.product(*([ANY] if wire == Nat else wire for wire in wires)))
        try:
            orders = [_recurrence_order(wirings, pattern) for pattern in patterns]
        except UndecidableError:
            for args in (args for pattern in patterns for args in _filled(pattern, _SEARCHED)):
                with suppress(ZeroEvidenceError, UndecidableError):
                    values = [self.run_wiring(wiring, args) for wiring in wirings]
                    if not all(self.same(values[0], v, wirings[0].cod) for v in values[1:]):
                        return [args]
            raise
        bounds = zip(patterns, orders, strict=True)
        return [args for pattern, order in bounds for args in _filled(pattern, max(1, order - 1))]

    def conditional(self, joint: Wiring, given: int) -> CountConditional:
        return CountConditional(joint, given, Counts)

    def mixed(self, weights: Sequence[Any], parts: Sequence[Channel]) -> Channel:
        """Run all parts, and choose one result. That is their mixture if none of them can fail."""
        if not self.affine:
            raise SpaceError(
                "cannot mix channels on counts that can fail: observe after the mixture"
            )
        chances, used = zip(
            *((w, c) for w, c in zip(weights, parts, strict=True) if w), strict=True
        )
        columns = zip(*(part.cod.wires for part in used), strict=True)
        cod = math.prod((Nat if Nat in wires else wires[0] for wires in columns), start=I)
        coin = Channel.from_state(Dist(dict(enumerate(chances)), over=Fin(len(used))), "coin")
        return channel_of(Choice(len(used), cod)) @ (coin * pair(*used))

    def substitute(self, value: Any, values: Mapping[Any, Any]) -> Any:
        return value.substituted(values) if isinstance(value, CountState) else value.subs(values)

    def __reduce__(self) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "Counts" if self.affine else "PartialCounts"


Counts, PartialCounts = CountSemantics(affine=True), CountSemantics(affine=False)
Naturals.default_monad = Counts
