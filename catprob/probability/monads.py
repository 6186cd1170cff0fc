"""The monads `D`, `S`, `G` and `SG`: finite or continuous states, with or without negative weights.

They have `unit` and `bind` like any monad, but their values are tables of weights, so diagrams in
them are evaluated by the much faster `TableProgram`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from catprob.algebra.formal_sums import raw_items, resting_on
from catprob.algebra.ledger import recording, replay
from catprob.algebra.probing import probing, taking, watching
from catprob.algebra.ratio import Block, Weight
from catprob.algebra.signs import nonnegative
from catprob.algebra.table import Table
from catprob.algebra.variables import blocks_of
from catprob.core.effects import Effect
from catprob.core.messages import brief, shorten
from catprob.core.program import Program
from catprob.core.semantics import Semantics, semantics_for
from catprob.core.spaces.homes import union
from catprob.core.spaces.space import Space
from catprob.core.terms import Term
from catprob.errors import SpaceError, WeightError
from catprob.probability.backends import TableMonad, backend
from catprob.probability.evaluation.shortcuts import Row
from catprob.probability.evaluation.table_program import TableProgram
from catprob.reading.weights import inner_form, publish
from catprob.states.constructors import read_table
from catprob.states.discrete import Discrete
from catprob.states.dist import Dist, SignedDist, Simplex
from catprob.states.homes import infer
from catprob.states.measures.comparison import Difference, difference
from catprob.states.measures.measure import Measure, state_of
from catprob.states.measures.normal_form import close, reopen
from catprob.states.multiset import Multiset
from catprob.states.state import State
from catprob.states.substitution import Assignment, any_weight, substitute_state
from catprob.states.user_functions import call_user
from catprob.states.validation import validated

if TYPE_CHECKING:
    from catprob.channels.channel import Channel


def _expose(label: object) -> None:
    """Let the watch see a generic point inside an object whose parts the library cannot reach."""
    if isinstance(label, tuple):
        for part in label:
            _expose(part)
    elif probing() and isinstance(label, Hashable) and not hasattr(label, "free_blocks"):
        hash(label)


class Probability(TableMonad):
    """One of `D`, `S`, `G` and `SG`. They differ only in which states they admit."""

    _internal = "continuous signed"
    affine = True

    def __init__(self, name: str, signed: bool, continuous: bool) -> None:
        self._name, self.signed, self.continuous = name, signed, continuous

    def embeds(self, other: Effect) -> bool:
        return isinstance(other, Probability) and self.common_with(other) is self

    def common_with(self, other: Effect) -> Effect | None:
        if not isinstance(other, Probability):
            return None
        return probability_monad(self.signed or other.signed, self.continuous or other.continuous)

    def for_outputs(self, cod: Space) -> Probability:
        """A channel whose outputs are all discrete is in `D` or `S`."""
        return probability_monad(self.signed, self.continuous and cod.continuous)

    def program(self, term: Term) -> TableProgram:
        return TableProgram(term, self.value_of, self.signed)

    def same(self, a: Any, b: Any, space: Space) -> bool:
        """Whether the normal forms agree. States that differ in form may still be equal."""
        if space.continuous:
            a, b = a.over(space), b.over(space)
        return not any(True for _ in a.table.differences(b.table))

    def difference(self, a: Any, b: Any, space: Space) -> Difference | None:
        gap = difference(a.over(space) if space.continuous else a, b)
        if gap is None:
            return None
        outcome = gap.outcome if gap.kind == "mean" else space.export(gap.outcome)
        return Difference(gap.kind, outcome, publish(gap.lhs), publish(gap.rhs))

    def value_of(self, cod: Space, row: Row) -> State:
        return state_of(cod, row, self.signed, self.continuous)

    def row_of(self, value: State, cod: Space) -> Table:
        replay(value.assumed)
        return value.over(cod).table

    def substitute(self, value: State, values: Assignment) -> State:
        return substitute_state(value, values)

    def checked_weights(self, table: Table, normalise: bool) -> Table:
        return validated(table, self.signed, normalise)

    def read_value(self, value: Any, space: Space | None, what: str = "the weights") -> State:
        """A user's monadic value as a state on `space`, if the monad admits it."""
        if isinstance(value, Measure):
            doubtful = value.signed and not self.signed
            if not self.continuous or (
                doubtful and any(nonnegative(w) is not True for _, w in raw_items(value))
            ):
                raise WeightError(
                    f"{what} form the measure {shorten(repr(value))}, which is not in {self}: "
                    f"use the monad {'SG' if value.signed else 'G'}"
                )
            return value.over(space) if space else value
        if isinstance(value, Discrete):
            state = value.over(space) if space else value
            space, table = state.space, state.table
        elif isinstance(value, str) or (hasattr(value, "items") and type(value) is not Multiset):
            space, table = read_table(value, space, "Dist")
        elif isinstance(own := getattr(value, "monad", None), Semantics) and own is not self:
            raise WeightError(
                f"{brief(value)} is in {own!r}, and is no state of {self}: make the channel with "
                "the monad of its values, as in monad=state.monad"
            )
        else:
            raise WeightError(
                f"{what} cannot be {brief(value)}, which is not a state or a mapping. Give "
                "{outcome: weight} or a Dist. If a channel's function returns bare outcomes, "
                "make it with Channel.deterministic"
            )
        validated(table, self.signed or isinstance(value, Dist), False, what)
        result = (SignedDist if self.signed else Dist).unchecked(space, table)
        return resting_on(result, value.assumed) if isinstance(value, Discrete) else result

    def coerce(self, value: Any) -> Any:
        with taking(value):
            return self.read_value(value, None)

    def unit(self, x: Any) -> Any:
        _expose(x)
        with watching(None):
            space = infer([inner_form(x)])
            outcome = space.read(x if space.continuous else inner_form(x))
            return self.read_value(Dist.unchecked(space, Table.of([(outcome, 1)])), None)

    def bind(self, m: Any, f: Callable[[Any], Any]) -> Any:
        with watching(None), recording() as book:
            state = self.read_value(m, None)
            replay(state.assumed)
            fresh: dict[Block, Block] = {}
            outer = reopen(state.table, fresh)
            random = set(fresh.values())
            terms: list[tuple[Any, Weight]] = []
            spaces = []
            for x, weight in outer:
                points = state.space.continuous or bool(blocks_of(x))
                with any_weight():
                    inner = call_user(
                        "the function", f, [state.space.export(x)], points, self.coerce
                    )
                    replay(inner.assumed)
                fresh = {}
                terms += [(y, weight * w) for y, w in reopen(inner.table, fresh)]
                random |= set(fresh.values())
                spaces.append(inner.space)
            space = union(spaces) or infer([y for y, _ in terms])
            table = close([(space.read(y), w) for y, w in terms], random, space)
            return resting_on(self.value_of(space, table), book)

    def examples(self, elements: Sequence[Any]) -> Sequence[Any]:
        first, last = elements[0], elements[-1]
        shares = [Fraction(1, 2), Fraction(2) if self.signed else Fraction(1, 3)]
        return [self.coerce({first: p, last: 1 - p}) for p in shares if first != last]

    def __reduce__(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return self._name


class Distributions(Probability):
    """The monad `D`, whose values are distributions. It is the default for a channel.

    `D(X)` is the simplex on X, the space of those distributions, and `D.lift` moves its points
    along a deterministic channel.

    >>> coin = Dist({0: "1/4", 1: "3/4"})
    >>> print(D.bind(coin, lambda x: {1 - x: 1}))
    1/4|1> + 3/4|0>
    >>> coin in D(Fin(2))
    True
    """

    def __call__(self, colours: Space) -> Simplex:
        return Simplex(colours)

    def lift(self, f: Channel) -> Channel:
        """The functor's action: move each point along a deterministic channel.

        >>> parity = Channel.deterministic(lambda x: x % 2, Fin(3), Fin(2))
        >>> print(D.lift(parity)(uniform(Fin(3))))
        1|2/3|0> + 1/3|1>>
        """
        from catprob.urns.functors import lift_to_points

        return lift_to_points(f)


D = Distributions("D", signed=False, continuous=False)
S = Probability("S", signed=True, continuous=False)
G = Probability("G", signed=False, continuous=True)
SG = Probability("SG", signed=True, continuous=True)
D.__doc__ = Distributions.__doc__
S.__doc__ = """The monad whose values are signed distributions: weights of any sign that sum to 1.

>>> beyond = Channel(lambda x: {x: 2, 1 - x: -1}, Fin(2), Fin(2), monad=S)
>>> print(beyond(0))
2|0> - 1|1>
"""
G.__doc__ = """The Giry monad, whose values are probability measures, which may be continuous.

>>> prior = Channel(lambda n: dirichlet([1 + n, 1]), Fin(2), D(Fin(2)), monad=G)
>>> print(sam @ prior(1))
2/3|0> + 1/3|1>
"""
SG.__doc__ = """The signed Giry monad, whose values are measures of any sign with total 1.

>>> DDir.monad
SG
>>> DDir(Multiset("2|0> + 1|1>")).signed
True
"""


def probability_monad(signed: bool, continuous: bool) -> Probability:
    return (SG if signed else G) if continuous else (S if signed else D)


def monad_of(state: State) -> Probability:
    return probability_monad(state.signed, isinstance(state, Measure))


def semantics_of(term: Term) -> Semantics:
    """The monad in which a term is evaluated. A deterministic one is in `D` by default."""
    return semantics_for(term, D)


def inner_semantics(term: Term) -> Semantics:
    """The monad of a term that a box runs. A deterministic one is in `D`, whatever its spaces."""
    return semantics_of(term) if term.monad else D


def program_of(term: Term) -> Program:
    """The term, made ready to run in its own monad."""
    return backend(semantics_of(term)).program(term)


def as_probability(monad: Effect, what: str) -> Probability:
    """The monad, if it is one of the four that the operation described by `what` needs."""
    if not isinstance(monad, Probability):
        raise SpaceError(f"{what} needs D, S, G or SG, not {monad!r}: use a channel in one of them")
    return monad
