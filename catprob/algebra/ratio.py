"""Quotients of polynomials: the weights that are not plain numbers.

Variables come in blocks. A block is one parameter (a SymPy atom) or the coordinates of one point
of a simplex. Arithmetic leaves `sum(r) = 1` unused, which keeps monomials sparse; `canonical`
applies it, and equality, hashing and division go through that.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import attrs
from flint import fmpq_mpoly

from catprob import _limits
from catprob.algebra.ledger import ledger
from catprob.algebra.rings import (
    Blocks,
    Rational,
    from_fmpq,
    is_constant,
    moved,
    polynomial,
    reduced,
    renamed,
    require_factorable,
    require_power,
    ring,
    seen_nonzero,
    seen_to_vary,
    spans,
    terms,
    times,
    to_fmpq,
    union_of,
)
from catprob.errors import DomainError

__all__ = [
    "BOUND", "FREE", "INPUT", "PARAMETER", "Block", "Blocks", "Ratio", "Rational", "Weight",
    "assume_nonzero", "from_fmpq", "inverse", "make", "note_exit", "note_needed", "polynomial",
    "product", "require_factorable", "ring", "settle", "spans", "substitute", "terms", "to_fmpq",
    "total",
]  # fmt: skip

Weight: TypeAlias = "int | Fraction | Ratio"

_LONG = 100
"""From so many terms on, a sum collects new terms apart before it merges them in."""

PARAMETER, INPUT, FREE, BOUND = range(4)
_serial = itertools.count()


@attrs.frozen(order=True, cache_hash=True)
class Block:
    """A parameter, or a point whose law is the Dirichlet distribution with parameters `base`.

    A measure binds its points, numbered from 0. They get fresh free names before any use. Free
    points are random, so null sets do not matter to them; an input point stands for every point.
    """

    kind: int
    key: Any
    base: tuple[Rational, ...] = ()
    atom: Any = attrs.field(default=None, eq=False)

    @classmethod
    def fresh(cls, base: Iterable[Rational]) -> Block:
        return cls(FREE, next(_serial), tuple(base))

    @classmethod
    def for_check(cls, base: Iterable[Rational], kind: int) -> Block:
        """A point that may be sent to other processes: their fresh names are never negative."""
        return cls(kind, -1 - next(_serial), tuple(base))

    @property
    def size(self) -> int:
        return len(self.base) or 1

    def variables(self) -> list[Weight]:
        return [1] if len(self.base) == 1 else list(_variables(self))


def assume_nonzero(blocks: Blocks, poly: fmpq_mpoly | None) -> None:
    book = ledger.get()
    if book is not None and poly is not None and not is_constant(poly):
        book.nonzero.setdefault((blocks, str(poly)), Ratio(blocks, poly))


def note_exit(chance: Weight) -> None:
    """Note the chance of leaving a cycle, by which the solution of a loop is divided."""
    if isinstance(chance, Ratio) and (book := ledger.get()) is not None:
        book.exits[chance.blocks, str(chance.num)] = Ratio(chance.blocks, chance.num)


def note_needed(whole: Weight) -> None:
    """Note a total that a whole state is divided by."""
    if isinstance(whole, Ratio) and (book := ledger.get()) is not None:
        book.needed[whole.blocks, str(whole.num)] = Ratio(whole.blocks, whole.num)


@lru_cache(maxsize=256)
def _variables(block: Block) -> tuple[Ratio, ...]:
    blocks = (block,)
    return tuple([Ratio(blocks, gen, place=i) for i, gen in enumerate(ring(blocks).gens())])


@lru_cache(maxsize=256)
def _coordinate_text(size: int, place: int) -> str:
    """The canonical form of a coordinate, which is the same for all points of one size."""
    blocks = (Block(BOUND, 0, (1,) * size),)
    return str(reduced(ring(blocks).gen(place), blocks))


def make(blocks: Blocks, num: fmpq_mpoly, den: fmpq_mpoly | None = None) -> Weight:
    """The quotient in lowest terms; a number if it is plainly constant."""
    if den is not None:
        num, den = reduced(num, blocks), reduced(den, blocks)
        if den.is_zero():
            raise DomainError("a weight divides by zero: avoid the values that make it so")
        assume_nonzero(blocks, den)
        if len(num) > 1 and len(den) > 1:
            require_factorable(num)
            require_factorable(den)
        common = num.gcd(den)
        common *= den.coefficient(0) / common.coefficient(0)
        num, den = num / common, den / common
        if not den.is_one():
            return Ratio(blocks, num, den)
    if is_constant(num):
        return from_fmpq(num.coefficient(0)) if len(num) else 0
    return Ratio(blocks, num)


class Ratio:
    """`num / den` over the variables of `blocks`. No `den` stands for 1.

    A variable that comes from `Block.variables` knows its `place` in its block.
    """

    __slots__ = ("_canonical", "_hash", "_moved", "_parts", "_varies", "blocks", "den", "place")

    def __init__(
        self,
        blocks: Blocks,
        num: fmpq_mpoly,
        den: fmpq_mpoly | None = None,
        place: int | None = None,
    ) -> None:
        self.blocks, self.den, self.place = blocks, den, place
        self._parts: tuple[fmpq_mpoly, fmpq_mpoly | None] = num, None
        self._varies = place is not None
        self._canonical: Weight | None = None
        self._hash: int | None = None
        self._moved: dict[Blocks, fmpq_mpoly] | None = None

    def __repr__(self) -> str:
        from catprob.algebra.weight_text import weight_text

        return weight_text(self)

    @property
    def num(self) -> fmpq_mpoly:
        head, tail = self._parts
        if tail is not None:
            head = head + tail
            self._parts = head, None
        return head

    def _plus(self, poly: fmpq_mpoly) -> Weight:
        """The sum with a polynomial over the same blocks, if there is no denominator.

        FLINT copies all terms for each sum, so adding n terms one at a time would take n * n
        steps. A long sum therefore keeps a short tail of new terms, which `num` merges in. The
        tail is too short to cancel the rest, so the sum is still no constant.
        """
        head, tail = self._parts
        if len(head) < _LONG:
            return make(self.blocks, head + poly)
        tail = poly if tail is None else tail + poly
        if len(tail) ** 2 > 2 * len(head):
            return make(self.blocks, head + tail)
        result = Ratio(self.blocks, head)
        result._parts = head, tail
        return result

    def is_like(self, other: Ratio) -> bool:
        """Whether both are polynomials over the same blocks."""
        return self.den is None and other.den is None and self.blocks == other.blocks

    def _num_over(self, blocks: Blocks) -> fmpq_mpoly:
        """The numerator over more blocks. Moving it is slow, so the latest moves are kept."""
        if blocks == self.blocks:
            return self.num
        known = self._moved or {}
        if (poly := known.get(blocks)) is None:
            poly = moved(self.num, self.blocks, blocks)
            room = len(known) < (64 if len(poly) == 1 else 6 if len(poly) < 10**4 else 0)
            self._moved = {**known, blocks: poly} if room else {blocks: poly}
        return poly

    def _over(self, blocks: Blocks) -> tuple[fmpq_mpoly, fmpq_mpoly | None]:
        den = None if self.den is None else moved(self.den, self.blocks, blocks)
        assume_nonzero(blocks, den)
        return self._num_over(blocks), den

    def _with(self, other: Weight) -> tuple[Blocks, Any, Any, Any, Any]:
        """Both operands as numerator and denominator over one ring."""
        if not isinstance(other, Ratio):
            constant = ring(self.blocks).constant(to_fmpq(other))
            return self.blocks, *self._over(self.blocks), constant, None
        same = self.blocks == other.blocks
        blocks = self.blocks if same else union_of(self.blocks, other.blocks)
        return blocks, *self._over(blocks), *other._over(blocks)

    def __add__(self, other: Weight) -> Weight:
        if type(other) is Ratio and self.is_like(other):
            return self._plus(other.num)
        if type(other) is int and not other:
            return self
        if not isinstance(other, int | Ratio | Fraction):
            return NotImplemented
        blocks, a, b, c, d = self._with(other)
        if b == d:
            return make(blocks, a + c, b)
        b, d = (ring(blocks).constant(1) if den is None else den for den in (b, d))
        return make(blocks, times(a, d) + times(c, b), times(b, d))

    def __mul__(self, other: Weight) -> Weight:
        if type(other) is int and other and self.den is None:
            if other == 1:
                return self
            return (_varying if self._varies else Ratio)(self.blocks, self.num * other)
        if type(other) is Ratio and self.den is None and other.den is None:
            if self.blocks == other.blocks:
                both, poly = self.blocks, times(self.num, other.num)
            else:
                both = union_of(self.blocks, other.blocks)
                poly = times(self._num_over(both), other._num_over(both))
            return _varying(both, poly) if self._varies and other._varies else make(both, poly)
        if type(other) is Fraction and self.den is None:
            return (_varying if self._varies and other else make)(
                self.blocks, self.num * to_fmpq(other)
            )
        if not isinstance(other, int | Ratio | Fraction):
            return NotImplemented
        blocks, a, b, c, d = self._with(other)
        den = d if b is None else b if d is None else times(b, d)
        return make(blocks, times(a, c), den)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Weight:
        return self * -1

    def __sub__(self, other: Weight) -> Weight:
        return self + -other

    def __rsub__(self, other: Weight) -> Weight:
        return -self + other

    def __truediv__(self, other: Weight) -> Weight:
        return self * inverse(other)

    def __rtruediv__(self, other: Weight) -> Weight:
        return inverse(self) * other

    def require_power(self, exponent: int) -> None:
        """Raise `TooLargeError` if this power would pass the limits."""
        for poly in (self.num, self.den) if exponent > 1 else ():
            if poly is not None and len(poly):
                require_power(poly, exponent)

    def __pow__(self, exponent: int) -> Weight:
        if exponent < 0:
            return inverse(self) ** -exponent
        if self.place is not None:  # a power of one variable takes no room
            return _varying(self.blocks, self.num**exponent) if exponent else 1
        self.require_power(exponent)
        den = None if self.den is None else self.den**exponent
        return make(self.blocks, self.num**exponent, den)

    def canonical(self) -> Weight:
        """The one form of this function on the simplex, over the blocks that it depends on."""
        if self._canonical is None:
            num = reduced(self.num, self.blocks)
            if len(self.blocks) == 1 and self.den is None:
                self._canonical = make(self.blocks, num)
                return self._canonical
            degrees = [num.degrees(), *([] if self.den is None else [self.den.degrees()])]
            used = tuple(
                block
                for block, span in spans(self.blocks).items()
                if any(row[i] > 0 for row in degrees for i in span)
            )
            if used:
                den = None if self.den is None else moved(self.den, self.blocks, used)
                self._canonical = Ratio(used, moved(num, self.blocks, used), den)
            else:
                self._canonical = make(self.blocks, num)
        return self._canonical

    def settled(self) -> Weight:
        """The same weight, mentioning only the blocks that it depends on."""
        if self._varies or len(self.blocks) == 1 == len(self.num):
            return self
        if not (self.den is None and seen_to_vary(self.num, self.blocks)):
            form = self.canonical()
            if not isinstance(form, Ratio) or form.blocks != self.blocks:
                return form
        self._varies = True
        return self

    def __bool__(self) -> bool:
        if self._varies or len(num := self.num) == 1:
            return True
        if self._canonical is None and seen_nonzero(num, self.blocks):
            return True
        return isinstance(self.canonical(), Ratio) or self.canonical() != 0

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, int | Ratio | Fraction):
            return NotImplemented
        if isinstance(other, Ratio):
            if self.is_like(other) and self.num == other.num:
                return True
        elif self._varies and self.den is None:
            return False
        return not self - other

    def __hash__(self) -> int:
        if self._hash is None and self.place is not None and self.blocks[0].base:
            self._hash = hash(
                (self.blocks, _coordinate_text(self.blocks[0].size, self.place), "None")
            )
        if self._hash is None:
            form = self.canonical()
            if isinstance(form, Ratio):
                self._hash = hash((form.blocks, str(form.num), str(form.den)))
            else:
                self._hash = hash(form)
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.blocks, terms(self.num), self.den and terms(self.den))

    def substitute(self, images: Mapping[Block, Sequence[Weight]]) -> Weight:
        """Replace the variables of some blocks, all at once."""
        if self.place is not None:
            image = images.get(self.blocks[0])
            return image[self.place] if image else self
        if not any(block in images for block in self.blocks):
            return self
        values = [v for block in self.blocks for v in images.get(block) or block.variables()]
        num = _compose(self.num, values)
        return num if self.den is None else num * inverse(_compose(self.den, values))


def _varying(blocks: Blocks, poly: fmpq_mpoly) -> Ratio:
    """A polynomial known to depend on each of its blocks, as a product of such ones does."""
    made = Ratio(blocks, poly)
    made._varies = True
    return made


def _restore(blocks: Blocks, num: Any, den: Any) -> Ratio:
    return Ratio(blocks, polynomial(blocks, num), den and polynomial(blocks, den))


def _require_composable(poly: fmpq_mpoly, values: Sequence[Weight]) -> None:
    """Check the size of the highest power of each value."""
    for value, degree in zip(values, map(int, poly.degrees()), strict=True):
        if isinstance(value, Ratio):
            value.require_power(degree)
        elif degree > 0:
            height = max(abs(value.numerator), value.denominator).bit_length() - 1
            _limits.require_bits(degree * height, "a power")


def _compose(poly: fmpq_mpoly, values: Sequence[Weight]) -> Weight:
    ratios = [v for v in values if isinstance(v, Ratio)]
    named = [(v.blocks[0], v.place) for v in ratios if v.place is not None]
    if len(named) == len(values):  # it only renames the variables
        blocks = tuple(sorted({block for block, _ in named}))
        at = spans(blocks)
        places = [at[block][place] for block, place in named]
        if len(set(places)) == len(places):
            return make(blocks, renamed(poly, places, blocks))
    if poly.total_degree() > 20:
        _require_composable(poly, values)
    if not ratios:
        return from_fmpq(poly(*(to_fmpq(v) for v in values if not isinstance(v, Ratio))))
    if any(v.den is not None for v in ratios):
        total: Weight = 0
        for powers, c in terms(poly):
            total += product([c, *(v**k for v, k in zip(values, powers, strict=True) if k)])
        return total
    blocks = tuple(sorted({block for v in ratios for block in v.blocks}))
    target = ring(blocks)
    images = [
        moved(v.num, v.blocks, blocks) if isinstance(v, Ratio) else target.constant(to_fmpq(v))
        for v in values
    ]
    return make(blocks, poly.compose(*images, ctx=target))


def inverse(weight: Weight) -> Weight:
    if isinstance(weight, Ratio):
        num, den = weight._over(weight.blocks)
        return make(weight.blocks, ring(weight.blocks).constant(1) if den is None else den, num)
    if not weight:
        raise DomainError("a weight divides by zero: avoid the values that make it so")
    return Fraction(weight.denominator, weight.numerator)


def product(weights: Iterable[Weight]) -> Weight:
    result: Weight = 1
    for weight in weights:
        result = result * weight
    return result


def total(weights: Iterable[Weight]) -> Weight:
    result: Weight = 0
    for weight in weights:
        result = result + weight
    return settle(result)


def settle(weight: Weight) -> Weight:
    """The same weight, mentioning only the blocks that it depends on."""
    return weight.settled() if isinstance(weight, Ratio) else weight


def substitute(weight: Weight, images: Mapping[Block, Sequence[Weight]]) -> Weight:
    return weight.substitute(images) if isinstance(weight, Ratio) else weight
