"""Distributions, signed distributions, and the simplex `D(X)` whose points they are."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self, final

import attrs

from catprob import _above
from catprob._lazy import cached_property
from catprob.errors import NotFullError, WeightError
from catprob.values.calculus import homogeneous
from catprob.values.generic import blocks_of
from catprob.values.ket_printer import (
    Names,
    brief,
    code,
    ket_text,
    label_text,
    shorten,
    weight_text,
)
from catprob.values.multiset import Multiset
from catprob.values.probing import probing, refuse, watching
from catprob.values.ratio import Block, Ratio, Weight, assume_nonzero, ledger
from catprob.values.reading import is_literal, over_clause, read_entries, text_literal
from catprob.values.spaces import Space, nest
from catprob.values.state import State
from catprob.values.symbols import Expr, is_zero, to_sympy
from catprob.values.table import Table, quotient
from catprob.values.weights import Number, publish, to_weight


def validated(table: Table, signed: bool, normalise: bool, what: str = "the weights") -> Table:
    """The table, if it is that of a state."""
    if not signed and (negative := table.negative()):
        raise WeightError(
            f"{what} include {shorten(weight_text(negative[1]))} at {brief(negative[0])}: "
            "for negative weights use SignedDist, or monad=S"
        )
    whole = table.total()
    if normalise:
        if is_zero(whole):
            raise WeightError(f"{what} sum to 0 and cannot be normalised: give a nonzero total")
        return table.normalised()
    if not is_zero(whole - 1):
        raise WeightError(
            f"{what} sum to {shorten(weight_text(whole))}, not 1: correct them, "
            "or pass normalise=True to divide by the sum"
        )
    return table


def _plain_symbols(weight: Weight) -> bool:
    """Whether the names of its symbols are enough to rebuild the weight."""
    blocks = weight.blocks if isinstance(weight, Ratio) else ()
    return all(b.base or (b.atom.is_Symbol and b.key == f"Symbol({b.atom.name!r})") for b in blocks)


def _weight_code(weight: Weight) -> str:
    if not isinstance(weight, Ratio):
        return repr(weight_text(weight))
    import re

    import sympy

    calls = r"('(?:[^'\\]|\\.)*')|\b([A-Za-z_]\w*)\b(?!=)(?<!True)(?<!False)"
    return re.sub(calls, lambda m: m[1] or f"sympy.{m[2]}", sympy.srepr(to_sympy(weight)))


@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class Discrete(State):
    """A state with finite support: a `Dist` or a `SignedDist`."""

    space: Space
    _table: Table
    _signed: ClassVar[bool]

    def __init__(
        self,
        weights: Mapping[Any, Any] | str | Discrete | Any,
        over: Space | None = None,
        normalise: bool = False,
    ) -> None:
        with watching(None):
            space, pairs = read_entries(weights, over, type(self).__name__)
            table = Table.of([(x, to_weight(w)) for x, w in pairs], order=space._order)
            vars(self).update(space=space, _table=validated(table, self._signed, normalise))

    @classmethod
    def _new(cls, space: Space, table: Table) -> Self:
        """The unchecked constructor. The keys are elements of the space, in its order."""
        made = object.__new__(cls)
        vars(made).update(space=space, _table=table)
        return made

    def _with(self, space: Space, table: Table) -> Self:
        return self._new(space, table)

    def _home(self) -> Space | None:
        return None if self._signed and self._table.negative() else Simplex(self.space)

    def _literal(self) -> bool:
        return all(is_literal(x) and _plain_symbols(w) for x, w in self._table.numerators())

    def _nested_text(self, names: Names) -> str:
        """Inside a ket, whole coefficients mean a multiset; so a sure outcome has 1/1."""
        entries = self._entries()
        if len(entries) == 1:
            return f"1/1|{label_text(entries[0][0], names)}>"
        return ket_text(entries, names)

    def __getitem__(self, outcome: Any) -> Number:
        table = self._table
        if self.space._continuous:
            if probing():
                self._guard_keys(outcome)
        elif type(outcome) is Multiset and (at := table.keys.position(outcome)) is not None:
            return publish(quotient(table.nums[at], table.den))  # a key needs no test of its space
        return publish(table.get(self.space._read(outcome)))

    def __call__(self, *outcome: Any) -> Number:
        return self[outcome[0] if len(outcome) == 1 else outcome]

    def _guard_keys(self, *others: Any) -> None:
        if blocks_of((*self._table.keys, *others)):
            refuse("tells the points in a distribution apart")

    def _note_support(self) -> None:
        """The support of a generic point is that of the interior, which is only part of a check."""
        self._guard_keys()
        for weight in map(homogeneous, self._table.nums):
            if not isinstance(weight, Ratio):
                continue
            if not all(block.base for block in weight.blocks):
                assume_nonzero(weight.blocks, weight.num)
            elif len({c > 0 for c in weight.num.coeffs()}) > 1:
                refuse("reads the support")
            elif book := ledger.get():
                book.interior = True

    def items(self) -> list[tuple[Any, Number]]:
        """The outcomes of nonzero weight, with their weights, in the order of the space."""
        if probing():
            self._note_support()
        if self._table.numeric and not self.space._continuous:
            return self._entries()
        return [(self.space._export(x), publish(w)) for x, w in self._entries()]

    @property
    def support(self) -> tuple[Any, ...]:
        """The outcomes of nonzero weight."""
        return tuple(outcome for outcome, _ in self.items())

    def matrix(self) -> Expr:
        """The weights as a SymPy matrix of one row, in the order of the space."""
        return _above.Channel.from_state(self).matrix()

    def to_numpy(self, dtype: Any = object) -> Any:
        """The weights as a flat NumPy array of `Fraction` objects, or of the given `dtype`."""
        return _above.to_numpy(self, dtype)

    def sample(self, count: int, *, seed: Any = None) -> list[Any]:
        """Independent draws, with exact probabilities. The same seed gives the same draws."""
        return _above.sample(self, count, seed)

    def sample_signed(self, count: int, *, seed: Any = None) -> list[tuple[Any, Number]]:
        """Outcomes with signed weights, such that `weight * f(outcome)` has the mean of `f`."""
        return _above.sample_signed(self, count, seed)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.support)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Discrete):
            return NotImplemented
        if self is other:
            return True
        generic = probing() and (self._blocks() or other._blocks())
        with watching(None):
            equal = not any(True for _ in self._table.differences(other._table))
        if generic and not equal:
            refuse("compares points")
        return equal

    @cached_property
    def _hash(self) -> int:
        with watching(None):
            return hash(frozenset(self._entries()))

    def __hash__(self) -> int:
        if (probe := probing()) and self._blocks():
            probe.hashes += 1
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return self._new, (self.space, self._table)

    def __str__(self) -> str:
        return ket_text(self._entries())

    def __repr__(self) -> str:
        entries = self._entries()
        if self._literal():
            body = text_literal(ket_text(entries))
        else:
            body = "{" + ", ".join(f"{code(x)}: {_weight_code(w)}" for x, w in entries) + "}"
        return f"{type(self).__name__}({body}{over_clause(self.space, [x for x, _ in entries])})"


@final
@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class Dist(Discrete):
    """A distribution: nonnegative weights that sum to exactly 1.

    It takes a mapping, ket text, or with `over` a list or array in the order of that space.
    The colours are `over`, or else the keys as listed, zeros included. `normalise=True` divides
    by the sum.

    >>> coin = Dist({"H": 0.25, "T": "3/4"})
    >>> coin["H"]
    Fraction(1, 4)
    >>> print(coin * coin)
    1/16|H, H> + 3/16|H, T> + 3/16|T, H> + 9/16|T, T>
    """

    _signed: ClassVar[bool] = False


@final
@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class SignedDist(Discrete):
    """Like `Dist`, but weights may be negative.

    >>> SignedDist("1/2|a> - 1/4|b> + 3/4|c>").negativity()
    Fraction(1, 4)
    """

    _signed: ClassVar[bool] = True


def point_at(colours: Space, labels: Sequence[Any], weights: Sequence[Weight]) -> Dist:
    return Dist._new(colours, Table.of(zip(labels, weights, strict=True)))


def generic_point(colours: Space, block: Block) -> Dist:
    """The point of `D(colours)` whose coordinates are the block's variables."""
    return point_at(colours, colours._listing, block.variables())


@final
@attrs.frozen(slots=False, repr=False)
class Simplex(Space):
    """The distributions on `base`."""

    base: Space = attrs.field(converter=nest)
    is_full: bool = False
    _continuous = True

    @property
    def full(self) -> Simplex:
        """Those with weight on every colour: the interior."""
        self.base._require_finite()
        return Simplex(self.base, True)

    @property
    def _parts(self) -> Sequence[Space]:
        return (self.base,)

    def _traits(self) -> Hashable:
        return self.is_full

    def _read(self, value: Any) -> Any:
        if not isinstance(value, Dist):
            if not isinstance(value, SignedDist) or value._table.negative():
                raise self._outside(value, "give a distribution, as in Dist('1/3|0> + 2/3|1>')")
            value = Dist._new(value.space, value._table)
        value = value._over(self.base)
        if self.is_full and len(value.items()) < self.base.size:
            raise NotFullError(
                f"{brief(value)} is not in {shorten(repr(self))}: give weight to every colour"
            )
        return value

    def _order(self, element: Any) -> Any:
        order = self.base._order
        entries = reversed(element._entries())
        return [(order(x), 2 if isinstance(w, Ratio) else w) for x, w in entries]

    def _unrestricted(self) -> Space:
        return Simplex(self.base) if self.is_full else self

    def _union(self, other: Space) -> Space | None:
        base = self.base._union(other.base) if isinstance(other, Simplex) else None
        return base and Simplex(base)

    def __repr__(self) -> str:
        return f"D({self.base!r}){'.full' * self.is_full}"
