"""`c.until(stop)`: a finite channel that is run again and again until a predicate holds.

This is an absorbing Markov chain. If Q has the weights of going on from x to y, and R those of
stopping at x, the loop is the least solution of L = R + Q L. From some elements no stop can be
reached, and L is 0 there. On the others the equations have just one solution.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.ledger import Ledger, recording, replay
from catprob.algebra.ratio import Ratio, Weight, inverse, total
from catprob.algebra.symbols import is_zero, tidy
from catprob.algebra.table import Table
from catprob.channels.operators import finished
from catprob.errors import SpaceError
from catprob.evaluation.program import evaluating, require_concrete
from catprob.evaluation.table_program import TableProgram
from catprob.kets.printer import brief, shorten
from catprob.monads.probability import D
from catprob.monads.subdistribution import Subdistribution
from catprob.syntax.box import Args, Box
from catprob.syntax.inference import refine
from catprob.syntax.spelling import bracketed, text
from catprob.syntax.terms import Term
from catprob.syntax.unification import meet
from catprob.syntax.widening import fitted
from catprob.values.space import Space

Rows: TypeAlias = dict[int, dict[int, Weight]]
"""A sparse matrix. Elements are numbered by their places in the space."""


def _leading_to(goals: Iterable[int], steps: Rows) -> set[int]:
    """The elements from which one of the goals can be reached."""
    sources = defaultdict(list)
    for x, row in steps.items():
        for y in row:
            sources[y].append(x)
    found = set(waiting := list(goals))
    while waiting:
        new = [x for x in sources[waiting.pop()] if x not in found]
        found.update(new)
        waiting += new
    return found


def _solved_in_numbers(steps: Rows, stops: Mapping[int, Weight]) -> Rows:
    places = {x: i for i, x in enumerate(steps)}
    _limits.require_table(len(places) ** 2, "the equations of this loop")
    left, right = fmpq_mat(len(places), len(places)), fmpq_mat(len(places), len(stops))

    def number(weight: Weight) -> fmpq:
        assert not isinstance(weight, Ratio)
        return fmpq(weight.numerator, weight.denominator)

    for x, row in steps.items():
        left[places[x], places[x]] = 1
        for y, weight in row.items():
            left[places[x], places[y]] -= number(weight)
    for column, (x, weight) in enumerate(stops.items()):
        right[places[x], column] = number(weight)
    return {
        x: {y: Fraction(int(w.p), int(w.q)) for y, w in zip(stops, row, strict=True)}
        for x, row in zip(steps, left.solve(right).tolist(), strict=True)
    }


def _solved_in_symbols(steps: Rows, stops: Mapping[int, Weight]) -> Rows:
    """Bypass one element after another. The column ~x stands for having stopped at x."""
    rows = {x: row | ({~x: stops[x]} if x in stops else {}) for x, row in steps.items()}
    for x in list(rows):
        visits = inverse(tidy(1 - rows[x].pop(x, 0)))
        rows[x] = {y: tidy(visits * weight) for y, weight in rows[x].items()}
        for row in rows.values():
            if entering := row.pop(x, 0):
                row |= {y: tidy(row.get(y, 0) + entering * w) for y, w in rows[x].items()}
    return {x: {~y: weight for y, weight in row.items()} for x, row in rows.items()}


def _table_at(term: Term, inputs: Sequence[Args]) -> list[Table]:
    program = Subdistribution().program(term)
    assert isinstance(program, TableProgram)
    program.audit(inputs)  # no check sees the boxes that the term drops
    return program.tables(inputs)


class Until(Box):
    """`step`, again and again until `test` succeeds. The test comes first."""

    notation = r"\mathit{until}(#1, #2)"

    def __init__(self, step: Term, test: Term) -> None:
        self.step, self.test, self.name = step, test, "until"
        self.dom = self.cod = step.dom
        self._places = {x: i for i, x in enumerate(self.dom.listing)}
        with evaluating(), recording(shared=False) as self._assumed:
            self._steps, self._stops = self._weights()
            self._hopeful = _leading_to(self._stops, self._steps)
            sure = len(self._hopeful) == len(self._steps) and all(
                is_zero(1 - total([self._stops.get(x, 0), *row.values()]))
                for x, row in self._steps.items()
            )
        self.monad = D if sure else Subdistribution()

    def _weights(self) -> tuple[Rows, dict[int, Weight]]:
        """The weights of going on and of stopping. The step is not run where the loop must stop."""
        inputs = [self.dom.unpack(x) for x in self.dom]
        chances = [table.total() for table in _table_at(self.test, inputs)]
        going = [x for x, chance in enumerate(chances) if not is_zero(1 - chance)]
        steps: Rows = {x: {} for x in range(len(inputs))}
        for x, row in zip(going, _table_at(self.step, [inputs[x] for x in going]), strict=True):
            for y, weight in row.items():
                if y not in self._places:
                    raise SpaceError(
                        f"{shorten(text(self.step))} leads to {brief(y)}, which is not in "
                        f"{shorten(repr(self.dom))}: until needs a space that it never leaves"
                    )
                if not is_zero(weight):
                    steps[x][self._places[y]] = (1 - chances[x]) * weight
        return steps, {x: chance for x, chance in enumerate(chances) if not is_zero(chance)}

    @cached_property
    def _solution(self) -> tuple[Rows, Ledger]:
        """The row at each element that can stop, and what was divided by to find them."""
        hopeful = self._hopeful
        steps = {x: {y: w for y, w in self._steps[x].items() if y in hopeful} for x in hopeful}
        weights = (w for row in (self._stops, *steps.values()) for w in row.values())
        symbolic = any(isinstance(weight, Ratio) for weight in weights)
        with recording(shared=False) as book:
            replay(self._assumed)
            return (_solved_in_symbols if symbolic else _solved_in_numbers)(
                steps, self._stops
            ), book

    def run(self, args: Args, cod: Space) -> Table:
        rows, assumed = self._solution
        replay(assumed)
        row = rows.get(self._places[self.dom.read(self.dom.pack(args))], {})
        pairs = [(cod.read(self.dom.listing[y]), weight) for y, weight in row.items() if weight]
        return Table.of(pairs, order=cod.sort_key)

    def text(self) -> str:
        stop = text(self.test).removeprefix("observe(").removesuffix(")")
        return f"{bracketed(self.step)}.until({stop})"

    def inner_terms(self) -> Sequence[Term]:
        return self.step, self.test

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Until(*terms)

    def __reduce__(self) -> tuple[Any, ...]:
        return Until, (self.step, self.test)


def until(step: Term, test: Term) -> Until:
    """The loop of a step `X -> X` and a test `X -> I`, where X is finite."""
    require_concrete(step)
    name = shorten(text(step))
    if step.monad is not None and Subdistribution().common_with(step.monad) != Subdistribution():
        raise SpaceError(
            f"until needs a finite channel in D or Subdistribution, but {name} is in "
            f"{step.monad!r}: for a fixed number of steps, use iterate(n)"
        )
    try:
        for _ in range(2):  # constants take their own type only if the ends give them none
            step = finished(refine(step, meet(step.dom, step.cod.unrestricted())))
    except SpaceError:
        raise SpaceError(
            f"until needs a channel whose outputs fit its inputs, but {name} takes "
            f"{shorten(repr(step.dom))} and gives {shorten(repr(step.cod))}: compose it with a "
            "channel that leads back to its domain"
        ) from None
    if not (step.dom.known and step.dom.finite):
        raise SpaceError(
            f"until needs a finite space, but {name} is on {shorten(repr(step.dom))}: restrict it "
            "with .on(space), as in .on(M[3](X))"
        )
    return Until(step, fitted(test, step.dom, finish=True))
