"""`steps_until`: a loop of a finite channel, with the number of its steps as a count.

Marking each step with z turns the loop's equations into L = R + z Q L, where Q has the weights of
going on and R those of stopping. Their solution is a rational function of z.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from catprob import Channel, D, SpaceError, observe
from catprob.counts.branches import Branches, summed_over
from catprob.counts.expressions import read_number
from catprob.counts.forms import ONE, ZERO, ClosedForm, variable
from catprob.counts.naturals import Nat
from catprob.counts.semantics import Counts, PartialCounts
from catprob.counts.signs import Requirement, is_zero
from catprob.counts.state import CountState
from catprob.extend import CustomBox, channel_of

Row: TypeAlias = dict[tuple[bool, Any], ClosedForm]
"""The generating function of getting to each element, by whether the loop has stopped there."""


class CountedLoop(CustomBox):
    """`step` until `test` succeeds, with the number of steps. `loop` is the same without it."""

    def __init__(self, step: Channel, test: Channel, loop: Channel) -> None:
        self.semantics = Counts if loop.monad is D else PartialCounts
        super().__init__(f"steps({loop})", loop.dom, loop.dom * Nat, self.semantics)
        self.step, self.test, self.loop = step, test, loop

    def _first_steps(self, start: Any) -> dict[Any, Row]:
        """The row of one round at each element that can be reached."""
        rows: dict[Any, Row] = {}
        waiting = [start]
        while waiting:
            if (x := waiting.pop()) in rows:
                continue
            args = self.dom.unpack(x)
            stop = read_number(self.test(*args).mass())
            rows[x] = {(True, x): stop} if stop else {}
            if not is_zero(ONE - stop):
                going, moves = (ONE - stop) * variable(len(args)), self.step(*args)
                rows[x] |= {(False, y): going * read_number(w) for y, w in moves.items()}
                waiting += moves
        return rows

    def apply(self, *inputs: Any) -> CountState:
        """Bypass one element after another, and the start last, whose row then holds only stops."""
        self.loop(*inputs)  # which objects if the functions have changed so that it need not stop
        rows, counter = self._first_steps(self.dom.pack(inputs)), [len(inputs)]
        needed = {Requirement(summed_over(w, counter)) for r in rows.values() for w in r.values()}
        while rows:
            x, own = rows.popitem()
            leaving = ONE - own.pop((False, x), ZERO)
            if own := {y: form / leaving for y, form in own.items()}:
                needed.add(Requirement(summed_over(leaving, counter), strict=True))
            for row in rows.values():
                if entering := row.pop((False, x), ZERO):
                    row |= {y: row.get(y, ZERO) + entering * form for y, form in own.items()}
        ends = [(dict(enumerate(self.dom.unpack(y))), form) for (_, y), form in own.items()]
        return CountState(self.cod, self.semantics, Branches.of(ends, needed))

    def with_values(self, values: Mapping[Any, Any]) -> CountedLoop:
        return CountedLoop(*(part.subs(values) for part in (self.step, self.test, self.loop)))


def steps_until(c: Channel, stop: Any) -> Channel:
    """`c.until(stop)` with the number of steps that it took, as a channel `X -> X * Nat`.

    If from some input the loop need not stop, the states of the result can fail.

    >>> from catprob.counts import steps_until
    >>> walk = Channel(lambda x: {x - 1: "1/2", x + 1: "1/2"}, Fin(5), Fin(5))
    >>> steps_until(walk, {0, 4})(1).marginal(1).mean()
    Fraction(3, 1)
    """
    if not isinstance(c, Channel):
        raise SpaceError(f"{c!a} is not a channel: give the step of the loop, and then its stop")
    loop = c.until(stop)
    return channel_of(CountedLoop(c.on(loop.dom), observe(stop).on(loop.dom), loop))
