"""Probability with failure. `D` and `G` embed in it, and `observe` lives in it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from catprob._lazy import cached_property
from catprob._moved import restore_fields
from catprob.algebra.formal_sums import resting_on
from catprob.algebra.ledger import Ledger, recording, replay
from catprob.algebra.probing import taking, watching
from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.signs import may_be_negative
from catprob.algebra.table import Table
from catprob.algebra.variables import blocks_of
from catprob.algebra.weight_text import weight_text
from catprob.core.effects import Effect
from catprob.core.messages import brief, code, shorten
from catprob.core.operands import Composer, defer
from catprob.core.program import Program
from catprob.core.spaces.fingerprints import Fingerprinted, fingerprint_of
from catprob.core.spaces.space import Space
from catprob.core.terms import Term
from catprob.core.tracing import draw
from catprob.errors import UndecidableError, WeightError, ZeroEvidenceError
from catprob.kets.printer import ket_text
from catprob.probability.backends import TableMonad
from catprob.probability.evaluation.likelihoods import with_likelihoods
from catprob.probability.evaluation.shortcuts import Row, table_of
from catprob.probability.evaluation.table_program import TableProgram
from catprob.probability.monads import SG, D, G
from catprob.reading.floats import summing_to_one
from catprob.reading.weights import Number, publish, to_weight
from catprob.states.display import KetSum
from catprob.states.homes import infer
from catprob.states.measures.comparison import Difference
from catprob.states.measures.densities import mass, normalised, vanishes
from catprob.states.measures.normal_form import bound_in
from catprob.states.near_names import symbol_names, warn_of_near_names
from catprob.states.state import State
from catprob.states.substitution import Assignment, assignment, substitute_state
from catprob.states.validation import validated


def require_nonnegative(weight: Weight, complaint: Callable[[], str]) -> None:
    """Raise an error unless the weight is nonnegative. A user's symbols are taken on trust."""
    with watching(None):
        if may_be_negative(weight):
            raise WeightError(complaint())


def _partial_weights(weights: Mapping[Any, Any]) -> dict[Any, Weight]:
    if not isinstance(weights, Mapping):
        raise WeightError(f"{brief(weights)} is not a mapping: give {{outcome: weight}}")
    with taking(weights):
        given = list(weights.values())
        exact = [to_weight(weight) for weight in given]
        numbers = [weight for weight in exact if not isinstance(weight, Ratio)]
        mended = summing_to_one(given, numbers) if len(numbers) == len(exact) else None
        return dict(_checked(Table.of(zip(weights, mended or exact, strict=True))).items())


def _checked(table: Table, random: bool = False) -> Table:
    for x, w in table.items():
        require_nonnegative(w, lambda: f"the weight of {brief(x)} is {brief(w)}: give one >= 0")  # noqa: B023
    whole = mass(table) if random else table.total()
    require_nonnegative(
        1 - whole, lambda: f"the weights sum to {brief(whole)}: give a total of at most 1"
    )
    return table


@attrs.frozen(eq=False, repr=False, slots=False)
class SubDist(Mapping[Any, Number], Composer, KetSum, Fingerprinted):
    """A value of `Subdistribution`: a mapping of nonnegative weights that sum to at most 1.

    What is missing from 1 is the probability of failure.

    >>> leaky = SubDist({"a": "1/4", "b": "1/2"})
    >>> print(leaky.mass(), leaky.normalised())
    3/4 1/3|a> + 2/3|b>
    """

    _internal = "fingerprint substituted table unchecked unnormalised"

    _weights: dict[Any, Weight] = attrs.field(converter=_partial_weights)
    _space: Space | None = attrs.field(default=None, init=False)
    _assumed: Ledger | None = attrs.field(default=None, init=False)

    __setstate__ = restore_fields

    @staticmethod
    def unchecked(space: Space | None, table: Table) -> SubDist:
        """The constructor without checks."""
        made = object.__new__(SubDist)
        vars(made).update(_weights=dict(table.items()), _space=space, _assumed=None)
        return made

    @property
    def table(self) -> Table:
        """For the library's own modules: the weights in their inner form."""
        return Table.of(self._weights.items())

    @cached_property
    def fingerprint(self) -> Hashable:
        """For the library's own modules: a key for it as a label."""
        return SubDist, fingerprint_of(self._weights), fingerprint_of(self._space)

    def _terms(self) -> list[tuple[Any, Weight]]:
        return list(self._weights.items())

    def _assume(self, book: Ledger) -> None:
        vars(self)["_assumed"] = book

    def unnormalised(self, space: Space | None = None) -> State:
        """For the library's own modules: a state with these weights, whose total is not 1."""
        replay(self._assumed)
        with watching(None):
            own = self._space or space or infer(list(self._weights))
            pairs = [(own.read(x), w) for x, w in self._weights.items()]
            state = SG.value_of(own, Table.of(pairs, order=own.sort_key))
            return resting_on(state.over(space) if space else state, self._assumed)

    @property
    def _random(self) -> bool:
        return bool(self._space and self._space.continuous and bound_in(tuple(self._weights)))

    def _require_listed(self) -> None:
        if self._random:
            raise UndecidableError(
                f"{shorten(str(self))} has random points among its outcomes, so it is no table of "
                "weights: use its mass() and its normalised() state"
            )

    def mass(self) -> Number:
        """The probability of success, which is the total weight."""
        with watching(None):
            whole = mass(self.table)
        return publish(whole)

    def normalised(self) -> Any:
        """The state given success. If failure is certain, that is a `ZeroEvidenceError`."""
        with watching(None), recording() as book:
            state = self.unnormalised()
            if vanishes(whole := mass(state.table)):
                raise ZeroEvidenceError(
                    "this subdistribution has total weight 0, so it cannot be normalised: observe "
                    "something that can happen"
                )
            table = normalised(state.table, state.space, whole)
            return resting_on((G if self._random else D).value_of(state.space, table), book)

    def subs(self, *values: Any, **named: Any) -> SubDist:
        """Substitute for symbols, as `State.subs` does."""
        given = assignment(values, named)
        warn_of_near_names(given, symbol_names(tuple(self._weights.items())))
        return self.substituted(given)

    def substituted(self, values: Assignment) -> SubDist:
        """For the library's own modules: `subs` with its arguments already read."""
        plain = all(block.base for block in blocks_of(tuple(self._weights.items())))
        if plain and self._assumed is None:
            return self
        with recording(shared=False):
            state = self.unnormalised()
        state = substitute_state(state, values)
        table = _checked(state.table, self._random)
        return resting_on(SubDist.unchecked(self._space, table), state.assumed)

    def __getitem__(self, outcome: object) -> Number:
        self._require_listed()
        return publish(self._weights.get(outcome, 0))

    def __contains__(self, outcome: object) -> bool:
        return outcome in self._weights

    def __iter__(self) -> Iterator[Any]:
        self._require_listed()
        return map(self._space.export, self._weights) if self._space else iter(self._weights)

    def items(self) -> Any:
        """The outcomes of nonzero weight, with their weights."""
        return dict(zip(self, map(publish, self._weights.values()), strict=True)).items()

    def __mul__(self, other: State | SubDist) -> Any:
        if not isinstance(other, State | SubDist):
            return defer(self, other)
        theirs = Subdistribution().coerce(other).unnormalised()
        joint = self.unnormalised() * theirs
        return resting_on(SubDist.unchecked(joint.space, joint.table), joint.assumed)

    def __rmul__(self, other: State) -> Any:
        return (
            Subdistribution().coerce(other) * self if isinstance(other, State) else NotImplemented
        )

    def __call__(self) -> Any:
        """Inside a diagram, a call is a draw, which may fail."""
        return draw(self, ())

    def __len__(self) -> int:
        return len(self._weights)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SubDist):
            return super().__eq__(other)
        if self._random or other._random:
            return self._space == other._space and self.unnormalised() == other.unnormalised()
        return not any(True for _ in self.table.differences(other.table))

    def __hash__(self) -> int:
        return hash(self.unnormalised()) if self._random else hash(frozenset(self._weights))

    def __str__(self) -> str:
        return str(self.unnormalised()) if self._random else ket_text(self._weights.items())

    def __repr__(self) -> str:
        if self._random:
            return f"<SubDist {self}>"
        entries = (f"{code(x)}: {weight_text(w)!r}" for x, w in self._weights.items())
        return f"SubDist({{{', '.join(entries)}}})"


class Subdistribution(TableMonad):
    """Probability with failure. The missing mass is lost, so this monad is not affine.

    Channels in `D` and `G` count as channels in it.

    >>> leak = Channel(lambda x: {x: "1/2"}, Fin(2), Fin(2), monad=Subdistribution())
    >>> print(leak @ leak @ uniform(Fin(2)))
    1/8|0> + 1/8|1>
    """

    def unit(self, x: Any) -> SubDist:
        with watching(None):
            return SubDist({x: 1})

    def bind(self, m: Any, f: Callable[[Any], Any]) -> SubDist:
        rows = [(to_weight(p), self.coerce(f(x))) for x, p in self.coerce(m).items()]
        pairs = [(y, p * to_weight(q)) for p, row in rows for y, q in row.items()]
        return SubDist.unchecked(None, Table.of(pairs))

    def coerce(self, value: Any) -> SubDist:
        if isinstance(value, SubDist):
            return value
        if isinstance(value, State):
            state = G.read_value(value, None)
            return resting_on(SubDist.unchecked(state.space, state.table), value.assumed)
        return SubDist(dict(value.items()) if hasattr(value, "items") else value)

    def embeds(self, other: Effect) -> bool:
        return other is D or other is G

    def examples(self, elements: Sequence[Any]) -> Sequence[Any]:
        spread = dict.fromkeys(elements, Fraction(1, len(elements)))
        return [SubDist({elements[0]: "1/2"}), SubDist(spread), SubDist({})]

    # Its values are tables of weights, so it can use the evaluator of the probability monads.

    def program(self, term: Term) -> Program:
        return TableProgram(with_likelihoods(term), self.value_of, False)

    def of_conditionals(self) -> Effect:
        return G

    def same(self, a: Any, b: Any, space: Space) -> bool:
        if not space.continuous:
            return bool(a == b)
        return SG.same(a.unnormalised(space), b.unnormalised(space), space)

    def difference(self, a: Any, b: Any, space: Space) -> Difference | None:
        if not space.continuous:
            return None if a == b else Difference("value", None, a, b)
        return SG.difference(a.unnormalised(space), b.unnormalised(space), space)

    def value_of(self, cod: Space, row: Row) -> SubDist:
        return SubDist.unchecked(cod, table_of(row, cod))

    def read_value(self, value: Any, space: Space) -> SubDist:
        return SubDist.unchecked(space, self.row_of(self.coerce(value), space))

    def row_of(self, value: SubDist, cod: Space) -> Table:
        return value.unnormalised(cod).table

    def substitute(self, value: SubDist, values: Assignment) -> SubDist:
        return value.substituted(values)

    def checked_weights(self, table: Table, normalise: bool) -> Table:
        return _checked(validated(table, True, True) if normalise else table)
