"""The search: rewrite both sides, the fewest sums first, until they meet."""

from __future__ import annotations

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from catprob.algebra.declared.formulas import Formula
from catprob.algebra.declared.linear_forms import Kind, Linear, RefusedError, Variable, order
from catprob.proofs.counting import proposals
from catprob.proofs.counting.trusted.bookkeeping import Rename
from catprob.proofs.counting.trusted.cancelling import alike, equal_sums, shape
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.replay import Move
from catprob.proofs.counting.trusted.rules import SumRule

_FORMS_OF_ONE_TERM = 40
"""How many forms of one formula are looked at, beyond those on the straight way down."""
_STEPS_OF_A_SHORT_SEARCH = 300
_SPLITTINGS_IN_A_ROW = _DETOURS_IN_A_ROW = 4


class ExhaustedError(Exception):
    """The search has used up its steps."""


class SearchBudget:
    """Counts the rules that are tried. Once the search is long, it asks whether it is `futile`."""

    def __init__(self, steps: int, futile: Callable[[], bool]) -> None:
        self.steps, self.spent, self.futile = steps, 0, futile

    def spend(self, steps: int) -> None:
        short = self.spent < _STEPS_OF_A_SHORT_SEARCH
        self.spent += steps
        if self.spent > self.steps:
            raise ExhaustedError
        if short and self.spent >= _STEPS_OF_A_SHORT_SEARCH and self.futile():
            raise ExhaustedError


class Reached(NamedTuple):
    """A formula, or None for 0, and the rules that led to it."""

    formula: Formula | None
    rules: tuple[SumRule, ...]


def _outline(formula: Formula) -> Hashable:
    """What two formulas share if they are alike up to a change of their bound variables."""

    def sketch(form: Linear) -> Hashable:
        if formula.bound.isdisjoint(form.mentioned):
            return form
        return None if form.variables[0].kind is Kind.POINT else form.size

    factors = Counter((f.op, n, *map(sketch, f.args)) for f, n in shape(formula))
    return len(formula.bound), frozenset(factors.items())


def _length(formula: Formula) -> int:
    return sum(abs(n) for _, n in shape(formula))


def _cost(formula: Formula) -> tuple[int, int]:
    return len(formula.bound), _length(formula)


class SumSearch:
    """The search under one set of conditions. `wishes` are the case splits that might help."""

    def __init__(self, sizes: Sizes, budget: SearchBudget) -> None:
        self.sizes, self.budget = sizes, budget
        self.wishes: dict[Linear, int] = {}
        self.furthest: list[Formula] = []

    def _attempt(self, formula: Formula, rule: SumRule) -> list[Formula] | None:
        self.budget.spend(2 + len(formula.factors) // 8)
        try:
            return rule.apply(formula, self.sizes)
        except RefusedError as error:
            if (wish := error.wish) is not None and not self.sizes.holds(-wish - 1):
                self.wishes[wish] = min(self.wishes.get(wish, 10**9), len(formula.bound))
            return None

    def _after(self, start: Reached, tactic: proposals.Tactic) -> Reached | None:
        """Where some rules lead, followed by those that are forced. None if one does not fit."""
        formula, rules, pending = start.formula, start.rules, list(tactic)
        while formula is not None:
            rule = pending.pop(0) if pending else proposals.forced(formula)
            if rule is None:
                break
            if (terms := self._attempt(formula, rule)) is None:
                return None
            formula, rules = (terms[0] if terms else None), (*rules, rule)
        return Reached(formula, rules)

    def forms(self, start: Formula) -> Iterator[Reached]:
        """Formulas that are equal to this one. It goes on from the one with the fewest sums."""
        first = self._after(Reached(start, ()), ()) or Reached(start, ())
        yield first
        seen, ties = {first.formula}, itertools.count()
        queue: list[tuple[int, int, int, Formula, Reached, Iterator[proposals.Tactic]]] = []

        def schedule(reached: Reached, detours: int, origin: Formula) -> None:
            """`origin` is the formula from which the last `detours` steps have strayed."""
            if (f := reached.formula) is not None:
                direct = proposals.one_colour(f), proposals.constants(f), proposals.sums(f)
                ways = [itertools.chain(*direct), proposals.detours(f)]
                for extra, tactics in enumerate(ways[: 1 + (detours < _DETOURS_IN_A_ROW)]):
                    entry = len(f.bound) + detours + extra, detours + extra, -next(ties)
                    heapq.heappush(queue, (*entry, origin, reached, tactics))

        schedule(first, 0, first.formula or start)
        while queue:
            _, detours, _, origin, reached, tactics = queue[0]
            if (tactic := next(tactics, None)) is None:
                heapq.heappop(queue)
            elif (found := self._after(reached, tactic)) and found.formula not in seen:
                seen.add(formula := found.formula)
                if formula is None or len(formula.bound) < len(origin.bound):
                    yield found
                    schedule(found, 0, formula or origin)
                elif _length(formula) <= _length(origin) + 2:
                    yield found
                    schedule(found, detours, origin)

    def simplest(self, start: Formula) -> Reached:
        """A form without sums if one is found soon, and else one with the fewest."""
        best = None
        for found in itertools.islice(self.forms(start), _FORMS_OF_ONE_TERM + len(start.bound)):
            formula = found.formula
            if formula is None:
                return found
            if best is None or best.formula is None or _cost(formula) < _cost(best.formula):
                best = found
            tidy = not any(proposals.constants(formula)) and not any(proposals.one_colour(formula))
            if not formula.bound and tidy:
                return found
        assert best is not None
        return best

    def renamings(self, one: Formula, other: Formula) -> Iterator[tuple[Formula, list[SumRule]]]:
        """Changes of the variables of `one` after which it is alike `other`."""
        missing = sorted(other.bound - one.bound, key=lambda variable: variable.number)
        if not missing:
            if alike(one, other, self.sizes):
                yield one, []
            return
        new, open_ = missing[0], one.bound - other.bound
        for old, form in _candidates(one, open_, new):
            rule = Rename(old, new, form)
            for renamed in self._attempt(one, rule) or ():
                rest = open_ - {old}
                done = (p for p in shape(renamed) if not any(map(p[0].mentions, rest)))
                if other.factors.issuperset(done):
                    for result, later in self.renamings(renamed, other):
                        yield result, [rule, *later]

    def _apart(self, one: Formula, other: Formula) -> tuple[Formula, list[SumRule]]:
        """`one`, with new names for the bound variables that `other` has too."""
        rules: list[SumRule] = []
        shared = sorted(one.bound & other.bound, key=lambda variable: variable.number)
        for old in shared:
            number = 1 + max(variable.number for variable in one.bound | other.bound)
            new = Variable(max(number, 10**8), old.kind, old.colours, old.size, old.interior)
            rules.append(Rename(old, new, old.form))
            (one,) = rules[-1].apply(one, self.sizes)
        return one, rules

    def aligned(self, one: Formula, other: Formula) -> Iterator[tuple[Formula, list[SumRule]]]:
        if _outline(one) == _outline(other):
            one, first = self._apart(one, other)
            for result, later in self.renamings(one, other):
                yield result, first + later

    def meet(self, lhs: Formula, rhs: Formula) -> tuple[list[Move], list[Move]] | None:
        """Moves that make the two sides equal, if any are found."""
        return self._meet_as_products(lhs, rhs) or self._meet_as_sums(lhs, rhs)

    def _meet_as_products(self, lhs: Formula, rhs: Formula) -> tuple[list[Move], list[Move]] | None:
        self.furthest = [lhs, rhs]
        seen: list[dict[Hashable, list[Reached]]] = [{}, {}]
        most = 3 * _FORMS_OF_ONE_TERM + len(lhs.bound) + len(rhs.bound)
        rounds = itertools.zip_longest(self.forms(lhs), self.forms(rhs))
        for pair in itertools.islice(rounds, most):
            for side, found in enumerate(pair):
                if found is None or found.formula is None:
                    continue
                self.furthest[side] = min(self.furthest[side], found.formula, key=_cost)
                outline = _outline(found.formula)
                seen[side].setdefault(outline, []).append(found)
                for match in seen[1 - side].get(outline, ()):
                    left, right = (match, found) if side else (found, match)
                    assert left.formula is not None and right.formula is not None
                    for result, rules in self.aligned(left.formula, right.formula):
                        if equal_sums([result], [right.formula], self.sizes):
                            return _moves(0, [*left.rules, *rules]), _moves(0, right.rules)
        return None

    def _meet_as_sums(self, lhs: Formula, rhs: Formula) -> tuple[list[Move], list[Move]] | None:
        (left, first), (right, second) = (self._split_up(side, 0, 0) for side in (lhs, rhs))
        earlier: list[Formula] = []
        for terms, moves in [(right, second), (left, first)]:
            for place, term in enumerate(terms):
                matches = (m for other in earlier if term.bound for m in self.aligned(term, other))
                terms[place], rules = next(matches, (term, []))
                moves += _moves(place, rules)
                earlier.append(terms[place])
        return (first, second) if equal_sums(left, right, self.sizes) else None

    def _split_up(self, start: Formula, place: int, depth: int) -> tuple[list[Formula], list[Move]]:
        """The formula as a sum of terms, in each of which a colour is counted in single urns."""
        best = self.simplest(start)
        if best.formula is None:
            return [], _moves(place, best.rules)
        nearby = (
            found
            for found in itertools.islice(self.forms(best.formula), 8)
            if found.formula and len(found.formula.bound) <= len(best.formula.bound)
        )
        near = next((f for f in nearby if not _has_rising_ball(f)), Reached(best.formula, ()))
        assert near.formula is not None
        moves = _moves(place, [*best.rules, *near.rules])
        splitting = self._splitting(near.formula) if depth < _SPLITTINGS_IN_A_ROW else None
        if splitting is None:
            return [near.formula], moves
        terms: list[Formula] = []
        moves.append(Move(place, splitting[0]))
        for part in splitting[1]:
            more, later = self._split_up(part, place + len(terms), depth + 1)
            terms, moves = terms + more, moves + later
        return terms, moves

    def _splitting(self, formula: Formula) -> tuple[SumRule, list[Formula]] | None:
        """The way to split a count that leaves the shortest terms, if they do not grow much."""
        best, longest = None, _length(formula) + 2
        for (rule,) in proposals.splittings(formula):
            if (parts := self._attempt(formula, rule)) is not None:
                length = max(map(_length, parts), default=0)
                if length < longest or (length == longest and best is None):
                    best, longest = (rule, parts), length
        return best


def _has_rising_ball(found: Reached) -> bool:
    """Whether a count is written as a quotient of rising factorials."""
    assert found.formula is not None
    return any(proposals.rising_counts(found.formula))


def _candidates(
    formula: Formula, open_: frozenset[Variable], new: Variable
) -> Iterator[tuple[Variable, Linear]]:
    """The forms that `new` could stand for, each with the variable that it would replace."""
    forms = formula.support if new.kind is Kind.URN else [v.form for v in open_]
    for form in sorted(forms, key=order):
        old = next((v for v, n in form.terms if v in open_ and abs(n) == 1), None)
        fits = old is not None and old.kind is new.kind and old.colours == new.colours
        if old and fits and (new.kind is Kind.POINT or form.size == new.size):
            yield old, form


def _moves(place: int, rules: Sequence[SumRule]) -> list[Move]:
    return [Move(place, rule) for rule in rules]
