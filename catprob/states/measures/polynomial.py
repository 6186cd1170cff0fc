"""Polynomial functions on a simplex."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from operator import mul
from typing import Any, final

import attrs
from flint import fmpq_mpoly

from catprob.algebra.calculus import divides_by, homogeneous, integrate
from catprob.algebra.coincidence import hash_form
from catprob.algebra.probing import probing, refuse, watching
from catprob.algebra.ratio import BOUND, Block, Ratio, Weight, inverse, settle, substitute
from catprob.algebra.rings import spans
from catprob.algebra.symbols import Expr, is_sympy, is_zero, to_sympy
from catprob.algebra.table import quotient
from catprob.algebra.variables import blocks_of
from catprob.algebra.weight_text import weight_text
from catprob.core.caches import BoundedCache
from catprob.core.messages import brief
from catprob.core.spaces.sizes import to_size
from catprob.core.spaces.space import Space, as_space
from catprob.errors import SpaceError, WeightError
from catprob.kets.parser import parse_expression
from catprob.reading.weights import Number, Unknown, publish, to_weight
from catprob.states.display import Plotted
from catprob.states.dist import Simplex, generic_point
from catprob.states.user_functions import call_user

_RADIX, _INTEGRALS_KEPT = 32, 4 * 10**4
_PAIRS_OF_TERMS = 2000
"""Up to so many pairs of terms, an inner product is summed without forming the product."""


def flat_block(colours: Space) -> Block:
    """The bound point that is uniform on `D(colours)`."""
    if not (count := len(colours.listing)):
        raise SpaceError(f"D({colours!r}) has no points: give at least one colour")
    return Block(BOUND, 0, (1,) * count)


def _read(source: Any, colours: Space) -> Weight:
    """The function as a weight in the variables of `flat_block(colours)`."""
    if isinstance(source, Polynomial) and source.colours.identical(colours):
        return source.raw_weight
    variables = flat_block(colours).variables()
    if type(source) in (int, Fraction) or (
        type(source) is Ratio and all(block.base for block in source.blocks)
    ):
        return to_weight(source)  # it has no symbols that could name a coordinate
    if isinstance(source, Polynomial):
        if source.colours != colours:
            raise SpaceError(
                f"a polynomial on D({source.colours!r}) is not one on D({colours!r}): "
                "use the same colours"
            )
        moved = [variables[colours.listing.index(x)] for x in source.colours]
        return substitute(source.raw_weight, {flat_block(colours): moved})
    if callable(source) and not is_sympy(source):
        block = Block.fresh(flat_block(colours).base)
        point = generic_point(colours, block)
        return substitute(
            call_user("the density", source, [point], True, to_weight), {block: variables}
        )
    weight = parse_expression(source, {}) if isinstance(source, str) else to_weight(source)
    named = {f"r{i}": variable for i, variable in enumerate(variables)}
    images = {}
    for block in weight.blocks if isinstance(weight, Ratio) else ():
        for symbol in () if block.base else block.atom.free_symbols:
            if symbol.name[:1] != "r" or not symbol.name[1:].isdigit():
                continue
            if symbol is not block.atom or symbol.name not in named:
                raise WeightError(
                    f"{brief(block.atom)} cannot be part of a polynomial on D({colours!r}): use "
                    f"sums and products of r0 to r{len(named) - 1}"
                )
            images[block] = [named[symbol.name]]
    return substitute(weight, images)


class _Terms:
    """A polynomial of low degree in one uniform point, laid out for many inner products.

    The exponents of a term are the digits of one number, its code, so a product of terms has the
    sum of their codes. The coefficients are integers over `den`.
    """

    def __init__(self, poly: fmpq_mpoly) -> None:
        self.colours = poly.context().nvars()
        units = [_RADIX**i for i in range(self.colours)]
        self.codes = [sum(map(mul, map(int, powers), units)) for powers in poly.monoms()]
        coefficients = poly.coeffs()
        self.den = math.lcm(*{int(c.q) for c in coefficients})
        self.nums = [int(c.p) * (self.den // int(c.q)) for c in coefficients]

    @staticmethod
    def of(weight: Weight, block: Block) -> _Terms | None:
        """The terms, if the weight is such a polynomial in this point alone."""
        if not isinstance(weight, Ratio) or weight.blocks != (block,) or weight.den is not None:
            return None
        small = 2 * weight.num.total_degree() < _RADIX and block.size <= 12
        return _Terms(weight.num) if small and len(weight.num) <= 1000 else None

    def inner(self, other: _Terms) -> Fraction:
        """The integral of the product, by the volume of the simplex."""
        integrals = _flat_integrals(self.colours)
        few, many = (self, other) if len(self.nums) < len(other.nums) else (other, self)
        whole = 0
        for code, num in zip(few.codes, few.nums, strict=True):
            row = map(integrals.__getitem__, map(code.__add__, many.codes))
            whole += num * sum(map(mul, many.nums, row))
        return Fraction(whole, self.den * other.den * integrals.den)


class _FlatIntegrals(BoundedCache[int, int]):
    """By its code, the integral of a monomial over the simplex, as a numerator over `den`."""

    def __init__(self, colours: int) -> None:
        super().__init__(_INTEGRALS_KEPT)
        self.colours, self.den = colours, math.factorial(_RADIX + colours - 2)

    def __missing__(self, code: int) -> int:
        powers = [code // _RADIX**i % _RADIX for i in range(self.colours)]
        scale = self.den // math.factorial(sum(powers) + self.colours - 1)
        return self.keep(code, scale * math.prod(map(math.factorial, powers)))


_flat_integrals = lru_cache(maxsize=8)(_FlatIntegrals)


class _WithTerms(Plotted):
    """Room for the terms of a polynomial. It stays empty until an inner product needs them."""

    __slots__ = ("_terms",)
    _terms: _Terms | None


@final
@attrs.frozen(eq=False, repr=False, init=False, getstate_setstate=False)
class Polynomial(_WithTerms):
    """A polynomial function on the simplex over `colours`, so equal modulo `sum(r) = 1`.

    It takes text or a SymPy expression in `r0, r1, ...` (the colours in their order), or a
    function of a point. It has `+ - * / **`, and is called on a `Dist`.

    >>> f = Polynomial("r0*r1", over=Fin(2))
    >>> f.integral(), f.inner(f)
    (Fraction(1, 6), Fraction(1, 30))
    """

    _internal = "all_blocks raw_weight"

    colours: Space
    raw_weight: Weight

    def __init__(self, function: Any, over: Space) -> None:
        colours = over.base if isinstance(as_space(over, "over="), Simplex) else over  # type: ignore[attr-defined]
        weight = _read(function, colours)
        if isinstance(weight, Ratio) and divides_by(weight, flat_block(colours)):
            raise WeightError(f"{weight_text(weight)} divides by a coordinate: give a polynomial")
        object.__setattr__(self, "colours", colours)
        object.__setattr__(self, "raw_weight", weight)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of format 1 have another name for the weight."""
        object.__setattr__(self, "colours", state["colours"])
        object.__setattr__(self, "raw_weight", state.get("_weight", state.get("raw_weight")))

    def __getstate__(self) -> dict[str, Any]:
        return {"colours": self.colours, "raw_weight": self.raw_weight}

    def _like(self, weight: Weight) -> Polynomial:
        """The result of arithmetic. If it has no denominator, there is nothing to check."""
        if isinstance(weight, Ratio) and weight.den is not None:
            return Polynomial(weight, self.colours)
        made = object.__new__(Polynomial)
        object.__setattr__(made, "colours", self.colours)
        object.__setattr__(made, "raw_weight", weight)
        return made

    def _other(self, other: Any) -> Weight:
        return _read(other, self.colours)

    def __add__(self, other: Any) -> Polynomial:
        return self._like(self.raw_weight + self._other(other))

    def __mul__(self, other: Any) -> Polynomial:
        return self._like(self.raw_weight * self._other(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Any) -> Polynomial:
        return self + -self._other(other)

    def __rsub__(self, other: Any) -> Polynomial:
        return self._like(self._other(other) - self.raw_weight)

    def __truediv__(self, other: Any) -> Polynomial:
        return self._like(self.raw_weight * inverse(self._other(other)))

    def __pow__(self, exponent: int) -> Polynomial:
        return self._like(self.raw_weight ** to_size(exponent, "an exponent"))

    def __call__(self, point: Any) -> Number:
        table = Simplex(self.colours).read(point).table
        images = {flat_block(self.colours): [table.get(x) for x in self.colours]}
        return publish(settle(substitute(self.raw_weight, images)))

    def integral(self) -> Number:
        """The integral over the simplex, whose volume is 1/(n-1)!."""
        block = flat_block(self.colours)
        return publish(quotient(integrate(self.raw_weight, block), math.factorial(block.size - 1)))

    def _laid_out(self) -> _Terms | None:
        if not hasattr(self, "_terms"):
            object.__setattr__(self, "_terms", _Terms.of(self.raw_weight, flat_block(self.colours)))
        return self._terms

    def inner(self, other: Polynomial) -> Number:
        """The integral of the product."""
        if isinstance(other, Polynomial) and self.colours.identical(other.colours):
            mine, theirs = self._laid_out(), other._laid_out()
            if mine and theirs and len(mine.nums) * len(theirs.nums) <= _PAIRS_OF_TERMS:
                return publish(mine.inner(theirs))
        return (self * other).integral()

    @property
    def degree(self) -> int:
        """The least degree of a polynomial that gives this function."""
        self._guard(self.raw_weight, "reads the degree of a polynomial")
        form, block = homogeneous(self.raw_weight), flat_block(self.colours)
        if not isinstance(form, Ratio) or block not in form.blocks:
            return 0
        return int(sum(form.num.monomial(0)[i] for i in spans(form.blocks)[block]))

    def expr(self) -> Expr:
        """The homogeneous SymPy polynomial of least degree, in `r0, r1, ...`."""
        block = flat_block(self.colours)
        return to_sympy(homogeneous(self.raw_weight), {block: [f"r{i}" for i in range(block.size)]})

    def all_blocks(self) -> set[Block]:
        """For the library's own modules: the variables that it mentions."""
        return blocks_of(self.raw_weight)

    @staticmethod
    def _guard(weight: Weight, deed: str) -> None:
        if probing() and any(block.kind != BOUND for block in blocks_of(settle(weight))):
            refuse(deed)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            if self.colours != other.colours:
                return False
        elif not (isinstance(other, int | Fraction | Unknown) or is_sympy(other)):
            return NotImplemented
        gap = self.raw_weight - self._other(other)
        self._guard(gap, "compares polynomials")
        return is_zero(gap)

    def __hash__(self) -> int:
        self._guard(self.raw_weight, "looks a polynomial up in a set, a dict or a cache")
        with watching(None):
            return hash(hash_form(settle(integrate(self.raw_weight, flat_block(self.colours)))))

    def __str__(self) -> str:
        return weight_text(homogeneous(self.raw_weight))

    def __repr__(self) -> str:
        return f"Polynomial({str(self)!r}, over={self.colours!r})"
