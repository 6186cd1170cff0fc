"""Measures: states with points of a simplex among their outcomes."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Protocol, final

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.calculus import homogeneous
from catprob.algebra.formal_sums import raw_items, resting_on
from catprob.algebra.ledger import recording, replay
from catprob.algebra.probing import probing, refuse, watching
from catprob.algebra.ratio import BOUND, Block, Ratio, Weight, product, total
from catprob.algebra.signs import may_be_negative, nonnegative
from catprob.algebra.symbols import point_symbols, power, to_sympy
from catprob.algebra.table import ListedKeys, Table
from catprob.algebra.variables import point_names
from catprob.core.messages import brief, number_text, shorten
from catprob.core.spaces.space import I, Space, as_space, beside
from catprob.errors import DomainError, SpaceError, SymbolicError, UndecidableError
from catprob.kets.printer import ket_text
from catprob.reading.weights import Number, publish, to_weight
from catprob.states.constructors import text_literal
from catprob.states.dist import Dist, SignedDist, Simplex, generic_point
from catprob.states.hashing import hash_of_atoms
from catprob.states.interval import Interval
from catprob.states.measures.comparison import density_at, difference
from catprob.states.measures.densities import mass_between, of_mass_one, read_measure_text
from catprob.states.measures.normal_form import bound_in, bound_point, close, exposures, reopen
from catprob.states.measures.polynomial import Polynomial, flat_block
from catprob.states.measures.reference import reference_density
from catprob.states.multiset import Multiset
from catprob.states.nested import Nested
from catprob.states.state import State
from catprob.states.validation import sign_error


class Law(Protocol):
    """A measure on one simplex that knows its moments without expanding its density."""

    def over(self, simplex: Space) -> Law:
        """The same law, with the colours in the order of an equal simplex."""

    def notation(self) -> tuple[Any, ...]:
        """Its name, and then its arguments as lists of colours with numbers."""

    def density(self) -> tuple[Block, Weight]:
        """A bound point, and the density with respect to its law."""

    def moment(self, powers: Sequence[int]) -> Fraction:
        """The integral of one monomial."""

    def low_moments(self, products: Iterable[Sequence[int]]) -> Iterator[Fraction]:
        """The integrals of products of a few coordinates, which are given by their places."""

    def moments(self, degree: int) -> Table:
        """For each multiset of this size, its coefficient times the integral of its monomial."""


def _single(colours: Space, block: Block, weight: Weight) -> Table:
    return Table.of([(bound_point(colours, ListedKeys(colours.listing), block), weight)])


@final
@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class Measure(State):
    """A continuous state, such as `Dir(urn)` or a joint of simplex and discrete wires.

    The constructor takes a polynomial density in any form that `Polynomial` takes, with
    `over=D(X)`; or the text that `str` gives. The density integrates to 1, and may be negative.

    >>> m = Measure("6*r0*r1", over=D(Fin(2)))
    >>> m == Dir(Multiset("2|0> + 2|1>"))
    True
    >>> m.density(Dist("1/2|0> + 1/2|1>")), m.probability([0], 0, "1/4")
    (Fraction(3, 2), Fraction(5, 32))
    """

    _internal = "law point_names"

    space: Space
    _source: Table | Law
    signed: bool

    def __init__(self, density: object, over: Space | None = None, normalise: bool = False) -> None:
        with watching(None), recording() as book:
            if isinstance(density, str) and "|" in density:
                space, table = read_measure_text(density, over, normalise)
            else:
                over = density.colours if isinstance(density, Polynomial) and not over else over
                poly = Polynomial(density, as_space(over, "over=, the simplex of the density,"))
                space, block = Simplex(poly.colours), flat_block(poly.colours)
                weight = poly.raw_weight * Fraction(1, math.factorial(block.size - 1))
                table = of_mass_one(_single(poly.colours, block, weight), normalise)
            signed = any(nonnegative(w) is not True for _, w in table.items())
        vars(self).update(space=space, _source=table, signed=signed)
        resting_on(self, book)

    @staticmethod
    def unchecked(space: Space, source: Table | Law, signed: bool) -> Measure:
        """For the library's own modules: the constructor without checks."""
        made = object.__new__(Measure)
        vars(made).update(space=space, _source=source, signed=signed)
        return made

    _new = unchecked  # Pickles of format 1 call it by this name.

    def tensor(self, other: State) -> State:
        """For the library's own modules: what `self * other` gives."""
        return _tensor([self, other])

    def tensor_after(self, other: State) -> State:
        """For the library's own modules: what `other * self` gives."""
        return _tensor([other, self])

    def power(self, count: int) -> State:
        """For the library's own modules: what `self ** count` gives."""
        _limits.require("boxes", count, "a power of a state")
        return _tensor([self] * count) if count else uniform(I)

    @property
    def law(self) -> Law | None:
        """For the library's own modules: its law, if it knows its moments."""
        return None if isinstance(self._source, Table) else self._source

    @cached_property
    def table(self) -> Table:
        """For the library's own modules: its normal form."""
        if isinstance(self._source, Table):
            return self._source
        return _single(self._colours(), *self._source.density())

    def free_blocks(self) -> set[Block]:
        return set() if self.law else {b for b in self.all_blocks() if b.kind != BOUND}

    def _with(self, space: Space, table: Table) -> Measure:
        fresh: dict[Block, Block] = {}
        terms = reopen(table, fresh)
        return Measure.unchecked(space, close(terms, set(fresh.values()), space), self.signed)

    def _colours(self) -> Space:
        if not isinstance(self.space, Simplex):
            raise SpaceError(
                f"this needs a measure on one simplex, not on {self.space!r}: "
                + ("use bias_to_coin @ measure" if self.space == Interval else "take a .marginal")
            )
        return self.space.base

    def density(self, *outcome: Any) -> Number:
        """The exact density at an outcome, one argument a wire; uniform on n colours is (n-1)!.

        With no argument it is a homogeneous SymPy polynomial in `r0, r1, ...`, which number the
        colours of the points from left to right. If there are discrete wires too, it is a dict
        of such polynomials by their values. If `r0` is a symbol of yours, it uses `r0_`.

        >>> Dir(Multiset("2|0> + 2|1>")).density()
        6*r0*r1
        """
        if outcome:
            value = self.space.read(outcome[0] if len(outcome) == 1 else outcome)
            with watching(None):
                weight = density_at(self, value)
            return publish(weight)
        mentioned = self.all_blocks()
        discrete = [i for i, wire in enumerate(self.space.wires) if not wire.continuous]
        result: dict[Any, Any] = {}
        shapes = set()
        for x, weight in raw_items(self):
            values, numbers = self.space.unpack(x), itertools.count()
            blocks = bound_in(values)
            shapes.add(tuple(v for i, v in enumerate(values) if i not in discrete))
            if len(shapes) > 1 or exposures(values) is None:
                raise UndecidableError(
                    f"{brief(self)} has no single polynomial density: call density(point)"
                )
            rs = {
                b: point_symbols([f"r{next(numbers)}" for _ in b.base], mentioned) for b in blocks
            }
            names = {b: [symbol.name for symbol in rs[b]] for b in blocks}
            symbols = {b: list(map(to_weight, rs[b])) for b in blocks}
            key = tuple(values[i] for i in discrete)
            form = to_sympy(homogeneous(weight), names) * to_sympy(reference_density(symbols))
            result[key[0] if len(key) == 1 else key] = form
        return result if discrete else result[()]

    def moment(self, powers: Multiset | Any) -> Number:
        """The integral of the monomial whose exponents are the multiset's counts.

        >>> DDir(Multiset("2|0> + 1|1>")).moment(Multiset("1|0> + 1|1>"))
        Fraction(1, 3)
        """
        colours = self._colours()
        powers = Multiset(powers, over=colours)
        if self.law:
            return self.law.moment(powers.counts_of(colours.listing))
        return publish(self.expectation(lambda x: monomial_at(x, powers)))

    def probability(self, *args: Any, **named: Any) -> Number:
        """The exact probability that a number is from `low` to `high`, which default to 0 and 1.

        On `Interval` it is `probability(low, high)`. On a simplex it is
        `probability(colours, low, high)`, and the number is the total weight of those colours.

        >>> uniform(Interval).probability(0, "1/2"), uniform(D(Fin(3))).probability([0], high="1/2")
        (Fraction(1, 2), Fraction(3, 4))
        """
        on_interval = self.space == Interval
        base = None if on_interval else self._colours()
        names = ["colours", "low", "high"][on_interval:]
        given = dict(zip(names, args, strict=False)) | named
        fits = len(given) == len(args) + len(named) and set(given) <= set(names)
        if not fits or not (on_interval or "colours" in given):
            raise SpaceError(
                f"these arguments do not fit a measure on {shorten(repr(self.space))}: write "
                f"probability({', '.join(names)})"
            )
        low, high = given.get("low", 0), given.get("high", 1)
        ends = [to_weight(end) for end in (low, high)]
        if isinstance(ends[0], Ratio) or isinstance(ends[1], Ratio) or ends[0] > ends[1]:
            raise DomainError(
                f"from {brief(low)} to {brief(high)} is no interval: give low <= high"
            )
        merged = self.table if base is None else self._share(base, given["colours"])
        with watching(None):
            result = total(mass_between(x, w, ends[0], ends[1]) for x, w in merged.items())
        return publish(result)

    def _share(self, base: Space, colours: Any) -> Table:
        """The law of the total weight of one colour or of several."""
        single = isinstance(colours, str) or colours in base or not isinstance(colours, Iterable)
        chosen = list(dict.fromkeys(map(base.read, [colours] if single else colours)))
        fresh: dict[Block, Block] = {}
        terms = [(total(map(x.table.get, chosen)), w) for x, w in reopen(self.table, fresh)]
        return close(terms, set(fresh.values()), Interval)

    def require_valid(self, what: str) -> None:
        """For the library's own modules: check the signs. Substitution keeps the total."""
        for outcome, weight in () if self.signed or self.law else raw_items(self):
            if may_be_negative(weight):
                raise sign_error(outcome, weight, what)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, State):
            return NotImplemented
        if isinstance(other, Measure) and self.law and other.law and self.space == other.space:
            laws = self.law, other.law.over(self.space)  # their densities may be too large
            means = (law.low_moments((i,) for i in range(self._colours().size)) for law in laws)
            if laws[0] == laws[1] or any(map(operator.ne, *means)):
                return laws[0] == laws[1]
        generic = probing() and (self.free_blocks() or other.free_blocks())
        with watching(None):
            # One side may list as labels what the other has as numbers of the interval.
            union = self.space.union(other.space)
            for space in [union] if union else [self.space, other.space]:
                try:
                    first, second = self.over(space), other.over(space)
                except SpaceError:
                    continue
                equal = difference(first, second) is None
                break
            else:
                equal = False
        if generic and not equal:
            refuse("compares measures")
        return equal

    def __hash__(self) -> int:
        """Of the atoms only: that agrees with `Dist`, and with `==` in any order of colours."""
        if self.law and self._colours().size > 1:
            return hash(frozenset())
        if (probe := probing()) and self.free_blocks():
            probe.hashes += 1
        with watching(None):
            atoms = [(x, w) for x, w in raw_items(self) if not bound_in(x)]
            return hash_of_atoms(atoms)

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.space, self._source, self.signed
        return Measure.unchecked, parts, self._pickled_assumptions()

    def point_names(self) -> dict[Block, list[str]]:
        """Names for the coordinates of the bound points, clear of the user's symbols."""
        names = self._names()
        return {block: names[block] for block in sorted(names) if block.kind == BOUND}

    def _names(self) -> dict[Block, list[str]]:
        return point_names(tuple(block.variables()[0] for block in self.all_blocks()))

    def __str__(self) -> str:
        names = self.point_names()
        text = ket_text([(x, homogeneous(w)) for x, w in raw_items(self)], self._names())
        laws = [
            f"{n[0][:-1]} ~ Dir({', '.join(map(number_text, b.base))})" for b, n in names.items()
        ]
        return f"{text} where {', '.join(laws)}" if laws else text

    def __repr__(self) -> str:
        if self.law:
            return repr(self.law)
        inferred = any(isinstance(wire, Nested) for wire in self.space.wires)
        return f"Measure({text_literal(str(self))}{f', over={self.space!r}' * (not inferred)})"


def _tensor(states: Sequence[State]) -> Measure:
    """The joint state in which the given ones are independent."""
    space = beside([state.space for state in states]).unrestricted()
    _limits.require_table(math.prod(len(state.table.nums) for state in states), "this tensor")
    terms: list[tuple[tuple[Any, ...], Weight]] = [((), 1)]
    random: set[Block] = set()
    with watching(None), recording() as book:
        for state in states:
            replay(state.assumed)
            fresh: dict[Block, Block] = {}
            opened = reopen(state.table, fresh)
            random.update(fresh.values())
            terms = [(xs + state.space.unpack(y), v * w) for xs, v in terms for y, w in opened]
        table = close([(space.pack(xs), w) for xs, w in terms], random, space)
    return resting_on(Measure.unchecked(space, table, any(s.signed for s in states)), book)


def monomial_at(point: Dist, powers: Multiset) -> Weight:
    return product(power(point.table.get(x), k) for x, k in raw_items(powers))


def require_uniform(space: Space) -> Space:
    """The space, if it has a uniform state."""
    for wire in space.wires:
        counted = wire.base if isinstance(wire, Simplex) else wire
        if wire != Interval and not (counted.finite and (counted.variables or counted.size)):
            raise SpaceError(
                f"there is no uniform state on {wire!r}: give a finite space that is not empty, "
                "or the simplex on one"
            )
    return space


def uniform(space: Space) -> Any:
    """The uniform state: a `Dist` on a finite space, a `Measure` on a simplex.

    >>> print(uniform(Fin(2)))
    1/2|0> + 1/2|1>
    """
    if as_space(space, "the argument of uniform").variables:
        raise SymbolicError(
            f"{space!r} is symbolic, so its uniform state has no weights: write the box "
            f"uf[{space!r}], or give the names values with subs"
        )
    wires = require_uniform(space).wires
    size = math.prod(wire.size for wire in wires if wire.finite)
    _limits.require_table(size, f"the uniform state on {shorten(repr(space))}", width=len(wires))
    columns: list[Sequence[Any]] = []
    slot = 0  # the points are bound in the order of the wires, which is the normal form
    for wire in wires:
        if wire.finite:
            columns.append(wire.listing)
            continue
        colours = wire.base if isinstance(wire, Simplex) else None
        block = Block(BOUND, slot, flat_block(colours).base if colours else (1, 1))
        slot += block.size > 1
        columns.append([generic_point(colours, block) if colours else block.variables()[0]])
    keys, space = list(map(space.pack, itertools.product(*columns))), space.unrestricted()
    table = Table(ListedKeys(keys), [1] * size, size)
    return Dist.unchecked(space, table) if space.finite else Measure.unchecked(space, table, False)


def state_of(space: Space, row: Table | Law, signed: bool, continuous: bool) -> State:
    """The state with these weights, unchecked. It is a `Measure` only if it may be continuous."""
    if not isinstance(row, Table) or (continuous and space.continuous):
        return Measure.unchecked(space, row, signed)
    return (SignedDist if signed else Dist).unchecked(space, row)
