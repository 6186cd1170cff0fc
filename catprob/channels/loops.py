"""`c.until(stop)`: a finite channel that is run again and again until a predicate holds.

This is an absorbing Markov chain. If Q has the weights of going on from x to y, and R those of
stopping at x, the loop is the least solution of L = R + Q L. From some elements no stop can be
reached, and L is 0 there. On the others the equations have just one solution.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from catprob import _limits
from catprob._context import setting
from catprob._lazy import cached_property
from catprob.algebra.ledger import ledger, recording, replay
from catprob.algebra.ratio import Ratio, Weight, inverse, note_exit, total
from catprob.algebra.symbols import is_zero, tidy
from catprob.algebra.table import Table
from catprob.core.box import Args, Box
from catprob.core.caches import per_call
from catprob.core.messages import brief, shorten
from catprob.core.program import require_concrete
from catprob.core.spaces.space import Space
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Term
from catprob.core.types.examples import how_to_restrict
from catprob.core.types.inference import finished, refine
from catprob.core.types.unification import meet
from catprob.core.types.widening import fitted
from catprob.errors import DomainError, SpaceError, WeightError
from catprob.probability.evaluation.table_program import TableProgram
from catprob.probability.monads import D
from catprob.probability.subdistribution import Subdistribution
from catprob.states.predicates import Predicate, as_predicate
from catprob.states.user_functions import evaluating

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


def _solved_in_symbols(
    steps: Rows, stops: Mapping[int, Weight]
) -> tuple[Rows, dict[int, list[Weight]]]:
    """The solution, and for each row the chances of leaving a cycle that it was divided by.

    It bypasses one element after another. The column ~x stands for having stopped at x.
    """
    rows = {x: row | ({~x: stops[x]} if x in stops else {}) for x, row in steps.items()}
    exits = defaultdict(list)
    for x in list(rows):
        visits = inverse(leaving := tidy(1 - rows[x].pop(x, 0)))
        for start in _leading_to([x], steps):
            exits[start].append(leaving)
        rows[x] = {y: tidy(visits * weight) for y, weight in rows[x].items()}
        for row in rows.values():
            if entering := row.pop(x, 0):
                row |= {y: tidy(row.get(y, 0) + entering * w) for y, w in rows[x].items()}
    return {x: {~y: weight for y, weight in row.items()} for x, row in rows.items()}, exits


def _table_at(term: Term, inputs: Sequence[Args]) -> list[Table]:
    program = Subdistribution().program(term)
    assert isinstance(program, TableProgram)
    program.audit(inputs)  # no check sees the boxes that the term drops
    return program.tables(inputs)


class _Chain:
    """The weights of a loop, as the functions of its step and its test give them now."""

    def __init__(self, step: Term, test: Term) -> None:
        space = step.dom
        self.places = {x: i for i, x in enumerate(space.listing)}
        inputs = [space.unpack(x) for x in space]
        with evaluating(), recording(shared=False) as self.assumed:
            chances = [table.total() for table in _table_at(test, inputs)]
            self.stops = {x: chance for x, chance in enumerate(chances) if not is_zero(chance)}
            going = [x for x, chance in enumerate(chances) if not is_zero(1 - chance)]
            self.steps: Rows = {x: {} for x in range(len(inputs))}
            for x, row in zip(going, _table_at(step, [inputs[x] for x in going]), strict=True):
                possible = [(self._place(y, step), w) for y, w in row.items() if not is_zero(w)]
                self.steps[x] = {y: (1 - chances[x]) * weight for y, weight in possible}
            self.hopeful = _leading_to(self.stops, self.steps)
            self.surely_stops = len(self.hopeful) == len(inputs) and all(
                is_zero(1 - total([chances[x], *row.values()])) for x, row in self.steps.items()
            )

    def _place(self, element: object, step: Term) -> int:
        if element not in self.places:
            raise SpaceError(
                f"{shorten(text(step))} leads to {brief(element)}, which is not in "
                f"{shorten(repr(step.dom))}: until needs a space that it never leaves"
            )
        return self.places[element]

    @cached_property
    def solution(self) -> tuple[Rows, dict[int, list[Weight]]]:
        """The row and the exits at each element that can stop. `assumed` gets the denominators."""
        hopeful = self.hopeful
        steps = {x: {y: w for y, w in self.steps[x].items() if y in hopeful} for x in hopeful}
        weights = (w for row in (self.stops, *steps.values()) for w in row.values())
        if not any(isinstance(weight, Ratio) for weight in weights):
            return _solved_in_numbers(steps, self.stops), {}
        with setting(ledger, self.assumed):
            return _solved_in_symbols(steps, self.stops)


class Until(Box):
    """`step`, again and again until `test` succeeds. The step is not run where it must succeed."""

    notation = r"\mathit{until}(#1, #2)"

    def __init__(self, step: Term, test: Term) -> None:
        self.step, self.test, self.name = step, test, "until"
        self.dom = self.cod = step.dom
        self.monad = D if _Chain(step, test).surely_stops else Subdistribution()

    def run(self, args: Args, cod: Space) -> Table:
        chain = per_call(self, lambda: _Chain(self.step, self.test))
        if self.monad is D and not chain.surely_stops:
            raise DomainError(
                f"{self.text()} always stopped when it was made, but its functions have changed, "
                "and now it need not: call until again"
            )
        (rows, exits), start = chain.solution, chain.places[self.dom.read(self.dom.pack(args))]
        row = rows.get(start, {})
        replay(chain.assumed)
        for chance in exits.get(start, ()):
            note_exit(chance)
        pairs = [(cod.read(self.dom.listing[y]), weight) for y, weight in row.items() if weight]
        return Table.of(pairs, order=cod.sort_key)

    def text(self) -> str:
        stop = text(self.test).removeprefix("observe(").removesuffix(")")
        return f"{bracketed(self.step)}.until({stop})"

    def inner_terms(self) -> Sequence[Term]:
        return self.step, self.test

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Until(*terms)


def stop_of(stop: object) -> Predicate:
    """What a user gives as the end of a loop. A list could be elements or chances of stopping."""
    if isinstance(stop, list | tuple | range | int):
        raise WeightError(
            f"cannot stop at {brief(stop)}: give the elements at which to stop as a set, such as "
            "{0, 4}, or give a function or a Predicate"
        )
    return as_predicate(stop)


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
            f"until needs a finite space, but {name} is on {shorten(repr(step.dom))}: "
            f"{how_to_restrict(step, loop=True)}"
        )
    return Until(step, fitted(test, step.dom, finish=True))
