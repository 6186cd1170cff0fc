"""Predicates, their validity in a state, and the update of a state by a predicate."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, final

import attrs

from catprob import _limits
from catprob._moved import restore_fields
from catprob.algebra.calculus import integrate_all
from catprob.algebra.coincidence import has_opaque, meeting, same_value
from catprob.algebra.formal_sums import FormalSum, resting_on
from catprob.algebra.ledger import recording, replay
from catprob.algebra.probing import probing, refuse, watching
from catprob.algebra.ratio import Block, Weight, inverse, product, settle, total
from catprob.algebra.signs import nonnegative
from catprob.algebra.symbols import is_sympy, is_zero
from catprob.algebra.table import Table
from catprob.algebra.variables import blocks_of, stands_for_many
from catprob.algebra.weight_text import weight_text
from catprob.core.members import Public
from catprob.core.messages import brief, code, shorten
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.sizes import to_size
from catprob.core.spaces.space import I, Space, as_space, beside
from catprob.errors import DomainError, SpaceError, UndecidableError, ZeroEvidenceError
from catprob.kets.printer import ket_text
from catprob.reading.weights import Number, publish, to_weight
from catprob.states.constructors import read_entries
from catprob.states.measures.covering import cover
from catprob.states.measures.densities import mass, normalised, vanishes
from catprob.states.measures.measure import Measure, state_of
from catprob.states.measures.normal_form import close, reopen
from catprob.states.measures.second_look import concrete_inputs, is_excluded, landmarks
from catprob.states.predicate_forms import (
    Combine,
    Constant,
    Function,
    Pointwise,
    Substituted,
    Tensor,
)
from catprob.states.state import Evidence, State
from catprob.states.substitution import Assignment, any_weight, assignment, substitute_symbols
from catprob.states.user_functions import evaluating

_Function = Function  # Pickles of format 1 call it by this name.

_FEW_OUTCOMES = 4
"""Up to here, pulling back reads single weights and not whole rows."""


@final
@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class Predicate(Public):
    """Evidence: a weight for each outcome, usually from 0 to 1.

    It takes a mapping or ket text, where what is left out has the weight 0; a set, for a sharp
    predicate; or a function of one argument a wire. `p & q` multiplies, `p + q` adds, and `~p` is
    `1 - p`. `p * q` is the tensor, or a multiple if `q` is a number. `p ** k` is a tensor
    power.

    >>> prior = Dist({0: "1/4", 1: "3/4"})
    >>> p = Predicate({0: 1, 1: "1/2"})
    >>> prior.validity(p), prior.update(p)[0]
    (Fraction(5, 8), Fraction(2, 5))
    >>> print((p / 2 + ~p) ** 2)
    1/4|0, 0> + 3/8|0, 1> + 3/8|1, 0> + 9/16|1, 1>
    """

    _internal = "few_outcomes listed_outcomes raw_value substituted summary"

    space: Space | None
    _source: Table | Callable[[Any, Space | None], Weight]
    _listed: tuple[Any, ...]
    _guessed: bool = False
    """Whether its space is no more than the outcomes that some tables happen to list."""

    __setstate__ = restore_fields

    def __init__(
        self,
        values: Iterable[Any] | Callable[..., Any],
        over: Space | None = None,
    ) -> None:
        if isinstance(values, set | frozenset):
            values = dict.fromkeys(sorted(values, key=code), 1)
        if callable(values) and not hasattr(values, "items"):
            space = None if over is None else as_space(over, "over=")
            self.__attrs_init__(space, Function(values, space), ())
        else:
            space, pairs = read_entries(values, over, "Predicate")
            table = Table.of([(x, to_weight(w)) for x, w in pairs], order=space.sort_key)
            # The only reason to list an outcome of weight 0 is to say what the space is.
            zeros = len(table.nums) < len(pairs)
            guessed = over is None and not zeros and not isinstance(values, FormalSum)
            self.__attrs_init__(space, table, tuple(x for x, _ in pairs), guessed)

    @staticmethod
    def _derived(
        space: Space | None,
        value_at: Callable[[Any, Space | None], Weight],
        parts: Iterable[Predicate] = (),
    ) -> Predicate:
        """A predicate that gets its space from `parts`, if any are given."""
        made = object.__new__(Predicate)
        guesses = [part._guessed for part in parts if part.space is not None]
        made.__attrs_init__(space, value_at, (), bool(guesses) and all(guesses))
        return made

    def raw_value(self, x: Any, home: Space | None) -> Weight:
        """The value at `x`, which is an element of `home` if that is known."""
        if not isinstance(self._source, Table):
            return self._source(x, home)
        table = self._source
        if home is not None and home.continuous and self.space != home:
            table = Table.of(
                (home.read(key), table.get(key)) for key in dict.fromkeys(self._listed)
            )
        elif home is not None and x not in (self.space or home):
            for key in self._listed:
                home.read(key)
        elif home is not None and self.space and self.space.continuous and not home.continuous:
            x = self.space.read(x)  # the label 0.1 is the number 1/10
        if not (home or self.space or I).continuous:
            return table.get(x)
        if stands_for_many(x) and any(meeting(x, key) is not None for key in table.keys):
            raise UndecidableError(
                f"the predicate {shorten(self.summary())} lists single points, which a symbolic "
                "point may or may not hit: evaluate at concrete points"
            )
        if has_opaque((x, *table.keys)):
            return total(weight for key, weight in table.items() if same_value(x, key))
        return table.get(x)

    def few_outcomes(self, space: Space) -> list[tuple[Any, Weight]] | None:
        """For the library's own modules: its entries, if it is a short table within `space`."""
        source = self._source
        if not isinstance(source, Table) or len(source.nums) > _FEW_OUTCOMES or space.continuous:
            return None
        if (self.space or I).continuous or not all(y in space for y in self._listed):
            return None
        return [(space.read(y), weight) for y, weight in source.items()]

    def listed_outcomes(self, space: Space) -> list[Any] | None:
        """For the library's own modules: where in `space` it is not 0, if it is a table."""
        if not isinstance(self._source, Table):
            return None
        return [space.read(y) for y, weight in self._source.items() if weight and y in space]

    def subs(self, *values: Any, **named: Any) -> Predicate:
        """The predicate with values for its symbols, as `Dist.subs` takes them.

        >>> print(Predicate("p|a> + 1|b>").subs(p="1/3"))
        1/3|a> + 1|b>
        """
        return self.substituted(assignment(values, named))

    def substituted(self, values: Assignment) -> Predicate:
        """For the library's own modules: `subs`, with its arguments read already."""
        if not isinstance(self._source, Table):
            return Predicate._derived(self.space, Substituted(self, values), [self])
        pairs = [(x, self._source.get(x)) for x in dict.fromkeys(self._listed)]
        changed = [(substitute_symbols(x, values), substitute_symbols(w, values)) for x, w in pairs]
        made = Predicate(dict(changed), self.space)
        vars(made)["_guessed"] = self._guessed
        return made

    def summary(self) -> str:
        """For the library's own modules: a short text, for which nothing is evaluated."""
        source = self._source
        if isinstance(source, Table):
            return ket_text(source.items())
        name = getattr(source.fn, "__name__", "") if isinstance(source, Function) else ""
        return name if name.isidentifier() else "p"

    def __getitem__(self, x: object) -> Number:
        with evaluating():
            value = self.raw_value(self.space.read(x) if self.space else x, self.space)
        return publish(settle(value))

    def __call__(self, *x: object) -> Number:
        return self[x[0] if len(x) == 1 else x]

    __iter__ = None

    __array_ufunc__ = None

    def _shared(self, other: Predicate) -> Space | None:
        if self.space is None or other.space is None:
            return self.space or other.space
        if len(self.space.wires) != len(other.space.wires):
            return self.space
        pairs = zip(self.space.wires, other.space.wires, strict=True)
        return beside(a.union(b) or (b if isinstance(a, Fin) else a) for a, b in pairs)

    def _pointwise(self, combine: Combine, other: Predicate) -> Predicate:
        """A long sum or product is kept flat, so that reading it does not recurse."""
        source = self._source
        same = isinstance(source, Pointwise) and source.combine is combine
        parts = source.parts if isinstance(source, Pointwise) and same else (self,)
        source = Pointwise(combine, (*parts, other))
        return Predicate._derived(self._shared(other), source, [self, other])

    def __and__(self, other: Evidence) -> Predicate:
        return self._pointwise(product, as_predicate(other))

    def __add__(self, other: Evidence | Number) -> Predicate:
        listed = isinstance(other, set | frozenset | Mapping) or (
            isinstance(other, str) and "|" in other
        )
        is_evidence = listed or (callable(other) and not is_sympy(other))
        return self._pointwise(total, as_predicate(other) if is_evidence else _constant(other))

    def __sub__(self, other: Evidence | Number) -> Predicate:
        return (self * -1 + other) * -1

    def __rsub__(self, other: Evidence | Number) -> Predicate:
        return self * -1 + other

    def __invert__(self) -> Predicate:
        return 1 - self

    def __mul__(self, other: Predicate | Number) -> Predicate:
        if isinstance(other, Predicate):
            return _tensor([self, other])
        return self._pointwise(product, _constant(other))

    def __truediv__(self, number: Number) -> Predicate:
        return self * inverse(to_weight(number))

    def __pow__(self, count: int) -> Predicate:
        count = to_size(count, "the power of a predicate")
        _limits.require("boxes", count, "a power of a predicate")
        return self if count == 1 else _tensor([self] * count)

    __rand__ = __and__
    __radd__ = __add__
    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        """Equal values everywhere: proved on the whole space, or `UndecidableError`."""
        if not isinstance(other, Predicate):
            return NotImplemented
        with evaluating():
            gaps = self._gaps(other)
            if not gaps and all(side._guessed or side.space is None for side in (self, other)):
                unknowns: dict[object, Weight] = {}
                gap = self._elsewhere(unknowns) - other._elsewhere(unknowns)
                if blocks_of(settle(gap)) & blocks_of(tuple(unknowns.values())):
                    raise UndecidableError(
                        "these predicates agree on the outcomes that they list, but a function "
                        "may have other outcomes too: give it over=X"
                    )
        if probing() and blocks_of(tuple(gaps)):
            refuse("compares predicates")
        return not gaps

    def _elsewhere(self, unknowns: dict[object, Weight]) -> Weight:
        """The value at an outcome that no table lists, with a variable for each function's."""
        source = self._source
        if isinstance(source, Table):
            return 0
        if isinstance(source, Constant):
            return source.weight
        if isinstance(source, Pointwise):
            return source.combine([part._elsewhere(unknowns) for part in source.parts])
        if isinstance(source, Tensor | Substituted):
            inner: dict[object, Weight] = {}
            parts = source.parts if isinstance(source, Tensor) else [source.predicate]
            value = product([part._elsewhere(inner) for part in parts])
            if not inner:
                return value
        key = id(source.fn if isinstance(source, Function) else source)
        return unknowns.setdefault(key, Block.fresh([1, 1]).variables()[0])

    def _gaps(self, other: Predicate) -> list[Weight]:
        """Nothing if the two are equal, and else their difference at some outcome."""
        mine, theirs, space = self._source, other._source, self._shared(other)
        if space is None:
            raise UndecidableError("these predicates have no space to compare on: give over=X")
        if isinstance(mine, Table) and isinstance(theirs, Table):
            if space.continuous and all(x in space for x in (*mine.keys, *theirs.keys)):
                mine, theirs = (
                    Table.of((space.read(x), w) for x, w in side.items()) for side in (mine, theirs)
                )
            return [mine.get(x) - theirs.get(x) for x in mine.differences(theirs)]

        return self._gaps_by_cases(other, space)

    def _first_gap(self, other: Predicate, space: Space, outcomes: Iterable[Any]) -> list[Weight]:
        gaps = (self.raw_value(x, space) - other.raw_value(x, space) for x in outcomes)
        return next(([gap] for gap in gaps if not is_zero(gap)), [])

    def _gaps_by_cases(self, other: Predicate, space: Space) -> list[Weight]:
        """`_gaps`, by evaluating both at cases that stand for the whole space."""
        first_gap = partial(self._first_gap, other, space)
        listed = [*self._points(), *other._points()] if space.continuous else []
        if found := first_gap(space.read(x) for x in listed if x in space):
            return found
        cases, refusal = cover(space), None
        with recording() as book:
            try:
                if not (found := first_gap(cases)) and book.interior:
                    found = first_gap(cases := cover(space, faces=True))
            except UndecidableError as error:
                refusal = error  # a concrete point may still tell them apart
        marks = landmarks(book)
        doubtful = (book.watched or refusal) and space.continuous and not found
        for turn, case in enumerate(cases if doubtful else ()):
            for x, images in concrete_inputs(space, case, marks, turn):
                try:
                    if found := first_gap([x]):
                        return found
                except (DomainError, ZeroEvidenceError):
                    if not is_excluded(book, images):
                        raise
        if refusal is not None:
            raise refusal
        return found

    def _points(self) -> list[Any]:
        """The outcomes that it lists, or that the tables list of which it is a sum or product."""
        parts = self._source.parts if isinstance(self._source, Pointwise) else ()
        return [*self._listed, *(x for part in parts for x in part._points())]

    def __hash__(self) -> int:
        return hash(Predicate)  # a table may equal a function, and hashing must not evaluate

    def _shown(self) -> Table | None:
        if isinstance(self._source, Table):
            return self._source
        if self.space is None or not self.space.finite or self.space.size > 1000:
            return None
        with evaluating():
            return Table.of((x, self.raw_value(x, self.space)) for x in self.space)

    def __str__(self) -> str:
        table = self._shown()
        return repr(self) if table is None else ket_text(table.items())

    def __repr__(self) -> str:
        if (table := self._shown()) is None:
            return f"<Predicate on {self.space or '?'}>"
        body = ", ".join(f"{code(x)}: {weight_text(w)!r}" for x, w in table.items())
        return f"Predicate({{{body}}}, over={self.space!r})"


def _constant(number: Number) -> Predicate:
    return Predicate._derived(None, Constant(to_weight(number)))


def derived_predicate(
    space: Space | None, value_at: Callable[[Any, Space | None], Weight]
) -> Predicate:
    """The predicate with this value at each outcome. The function also gets the outcome's space."""
    return Predicate._derived(space, value_at)


def listed_keys(predicate: Predicate) -> tuple[Any, ...]:
    """The outcomes that its table lists, also those of weight 0."""
    return predicate._listed


def _tensor(parts: list[Predicate]) -> Predicate:
    spaces = [part.space for part in parts if part.space is not None]
    if len(spaces) < len(parts):
        raise SpaceError("a tensor needs predicates that know their spaces: give them over=X")
    space, widths = beside(spaces), tuple(len(space.wires) for space in spaces)
    return Predicate._derived(space, Tensor(tuple(parts), widths, space), parts)


def as_predicate(value: Any) -> Predicate:
    return value if isinstance(value, Predicate) else Predicate(value)


def weighted(state: State, predicate: object) -> tuple[list[tuple[Any, Weight]], set[Block]]:
    """The state's terms times the predicate, and the random points in them."""
    predicate = as_predicate(predicate)
    fresh: dict[Block, Block] = {}
    with evaluating(), any_weight():
        terms = [
            (x, w * predicate.raw_value(x, state.space)) for x, w in reopen(state.table, fresh)
        ]
    return terms, set(fresh.values())


def expectation(state: State, predicate: object) -> Weight:
    terms, random = weighted(state, predicate)
    return settle(integrate_all(total(weight for _, weight in terms), random))


def validity(state: State, predicate: object) -> Number:
    return publish(expectation(state, predicate))


def update(state: State, predicate: object) -> State:
    with watching(None), recording() as book:
        replay(state.assumed)
        terms, random = weighted(state, predicate)
        table = close(terms, random, state.space)
        if vanishes(evidence := mass(table)):
            raise ZeroEvidenceError(
                f"the evidence {shorten(str(predicate))} has validity 0 in {brief(state)}: "
                "update with evidence that the state allows"
            )
        table, continuous = normalised(table, state.space, evidence), isinstance(state, Measure)
        signed = state.signed or table.negative() is not None
        if continuous and not signed:
            signed = any(nonnegative(weight) is not True for _, weight in table.items())
        return resting_on(state_of(state.space, table, signed, continuous), book)
