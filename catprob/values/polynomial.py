"""Polynomial functions on a simplex."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, final

import attrs

from catprob import _above
from catprob.errors import SpaceError, WeightError
from catprob.values.calculus import divides_by, homogeneous, integrate
from catprob.values.dist import Simplex, generic_point
from catprob.values.generic import blocks_of, call_user
from catprob.values.ket_parser import parse_expression
from catprob.values.ket_printer import brief, weight_text
from catprob.values.ratio import BOUND, Block, Ratio, Weight, inverse, settle, spans, substitute
from catprob.values.spaces import Space, as_space
from catprob.values.symbols import Expr, is_sympy, is_zero, to_sympy
from catprob.values.weights import Number, publish, to_size, to_weight


def flat_block(colours: Space) -> Block:
    """The bound point that is uniform on `D(colours)`."""
    if not colours.size:
        raise SpaceError(f"D({colours!r}) has no points: give at least one colour")
    return Block(BOUND, 0, (1,) * len(colours._listing))


def _read(source: Any, colours: Space) -> Weight:
    """The function as a weight in the variables of `flat_block(colours)`."""
    if isinstance(source, Polynomial) and source.colours._same(colours):
        return source._weight
    variables = flat_block(colours).variables()
    if isinstance(source, Polynomial):
        if source.colours != colours:
            raise SpaceError(
                f"a polynomial on D({source.colours!r}) is not one on D({colours!r}): "
                "use the same colours"
            )
        moved = [variables[colours._listing.index(x)] for x in source.colours]
        return substitute(source._weight, {flat_block(colours): moved})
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


@final
@attrs.frozen(eq=False, repr=False, init=False)
class Polynomial:
    """A polynomial function on the simplex over `colours`, so equal modulo `sum(r) = 1`.

    It takes text or a SymPy expression in `r0, r1, ...` (the colours in their order), or a
    function of a point. It has `+ - * / **`, and is called on a `Dist`.

    >>> f = Polynomial("r0*r1", over=Fin(2))
    >>> f.integral(), f.inner(f)
    (Fraction(1, 6), Fraction(1, 30))
    """

    colours: Space
    _weight: Weight

    def __init__(self, function: Any, over: Space) -> None:
        colours = over.base if isinstance(as_space(over, "over="), Simplex) else over  # type: ignore[attr-defined]
        weight = _read(function, colours)
        if isinstance(weight, Ratio) and divides_by(weight, flat_block(colours)):
            raise WeightError(f"{weight_text(weight)} divides by a coordinate: give a polynomial")
        object.__setattr__(self, "colours", colours)
        object.__setattr__(self, "_weight", weight)

    def _other(self, other: Any) -> Weight:
        return _read(other, self.colours)

    def __add__(self, other: Any) -> Polynomial:
        return Polynomial(self._weight + self._other(other), self.colours)

    def __mul__(self, other: Any) -> Polynomial:
        return Polynomial(self._weight * self._other(other), self.colours)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Any) -> Polynomial:
        return self + -self._other(other)

    def __rsub__(self, other: Any) -> Polynomial:
        return Polynomial(self._other(other) - self._weight, self.colours)

    def __truediv__(self, other: Any) -> Polynomial:
        return Polynomial(self._weight * inverse(self._other(other)), self.colours)

    def __pow__(self, exponent: int) -> Polynomial:
        return Polynomial(self._weight ** to_size(exponent, "an exponent"), self.colours)

    def __call__(self, point: Any) -> Number:
        table = Simplex(self.colours)._read(point)._table
        images = {flat_block(self.colours): [table.get(x) for x in self.colours]}
        return publish(settle(substitute(self._weight, images)))

    def integral(self) -> Number:
        """The integral over the simplex, whose volume is 1/(n-1)!."""
        block = flat_block(self.colours)
        return publish(integrate(self._weight, block) * Fraction(1, math.factorial(block.size - 1)))

    def inner(self, other: Polynomial) -> Number:
        """The integral of the product."""
        return (self * other).integral()

    @property
    def degree(self) -> int:
        """The least degree of a polynomial that gives this function."""
        form, block = homogeneous(self._weight), flat_block(self.colours)
        if not isinstance(form, Ratio) or block not in form.blocks:
            return 0
        return int(sum(form.num.monomial(0)[i] for i in spans(form.blocks)[block]))

    def expr(self) -> Expr:
        """The homogeneous SymPy polynomial of least degree, in `r0, r1, ...`."""
        block = flat_block(self.colours)
        return to_sympy(homogeneous(self._weight), {block: [f"r{i}" for i in range(block.size)]})

    def plot(self, ax: Any = None) -> Any:
        """Draw a curve or a triangle on a Matplotlib `Axes`, and return it."""
        return _above.plot(self, ax)

    def _mentioned(self) -> set[Block]:
        return blocks_of(self._weight)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            return self.colours == other.colours and is_zero(self._weight - self._other(other))
        if isinstance(other, int | Fraction) or is_sympy(other):
            return is_zero(self._weight - self._other(other))
        return NotImplemented

    def __hash__(self) -> int:
        return hash(integrate(self._weight, flat_block(self.colours)))

    def __str__(self) -> str:
        return weight_text(homogeneous(self._weight))

    def __repr__(self) -> str:
        return f"Polynomial({str(self)!r}, over={self.colours!r})"
