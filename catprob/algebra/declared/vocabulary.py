"""The words in which a box declares its weight. Built-in boxes and a user's boxes share them.

A weight is a function with one argument for each input of the box, and then one for each output.
An urn, a colour or a sequence arrives as an `Urn`, and a point of a simplex as a `Point`.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import Any, NoReturn, TypeAlias

import attrs

from catprob.algebra.declared.formulas import Formula, Op, fact, factor, where
from catprob.algebra.declared.linear_forms import ONE, Kind, Linear, of_size, to_size
from catprob.core.messages import brief
from catprob.core.spaces.sizes import Size, SizeLike
from catprob.errors import WeightError


def _refuse(what: str) -> NoReturn:
    raise WeightError(
        f"{what} cannot stand in a declared weight: build it with * and / from numbers, sizes, "
        "point ** urn, urn[colour], and factorial, binomial, rising, power and same of "
        "catprob.extend"
    )


class _Symbolic:
    """A value that stands for many, so that Python code must not branch on it."""

    __array_ufunc__ = None

    def __bool__(self) -> NoReturn:
        _refuse("a branch on an urn, a point or a weight")

    def __eq__(self, other: object) -> NoReturn:
        _refuse("a comparison with ==")

    def __iter__(self) -> NoReturn:
        _refuse("a loop over an urn or a point")


@attrs.frozen(eq=False)
class Urn(_Symbolic):
    """Any multiset. A colour is a multiset of size 1, and a sequence is known by its multiset.

    Urns can be added, subtracted and multiplied by an `int`. `urn[colour]` is a count.
    """

    form: Linear

    @property
    def size(self) -> Any:
        """The number of balls, as an `int` or a symbolic size."""
        return to_size(self.form.size)

    @property
    def ones(self) -> Urn:
        """The urn with one ball of each colour. Its size is the number of colours."""
        return Urn(self.form * 0 + 1)

    def __add__(self, other: Urn | int) -> Urn:
        return Urn(self.form + urn_form(other, self.form))

    __radd__ = __add__

    def __sub__(self, other: Urn | int) -> Urn:
        return Urn(self.form - urn_form(other, self.form))

    def __mul__(self, times: int) -> Urn:
        return Urn(self.form * times) if type(times) is int else _refuse(f"urn * {brief(times)}")

    __rmul__ = __mul__

    def __getitem__(self, colour: Urn) -> DeclaredWeight:
        if urn_form(colour, self.form).size != ONE:
            _refuse("the count of something that is not one colour")
        return factorial(self) * DeclaredWeight(where(colour.form)) / factorial(self - colour)


@attrs.frozen(eq=False)
class Point(_Symbolic):
    """Any point of a simplex. `point ** urn` is a monomial, and `point[colour]` a probability."""

    form: Linear

    @property
    def ones(self) -> Urn:
        """The urn with one ball of each colour. Its size is the number of colours."""
        return Urn(self.form * 0 + 1)

    def __pow__(self, urn: Urn | int) -> DeclaredWeight:
        exponent = urn_form(urn, self.form)
        return DeclaredWeight(factor(Op.POWER, self.form, exponent) * where(exponent))

    __getitem__ = __pow__


def joined_sequences(values: Iterable[Any], lengths: Iterable[int]) -> list[Urn | Point]:
    """The arguments of a weight, if each sequence is the first of so many that form one."""
    rest, counts, joined = iter(values), iter(lengths), []
    for value in rest:
        begins = value.form.variable and value.form.variable.kind is Kind.SEQUENCE
        joined.append(sum(islice(rest, next(counts, 1) - 1), value) if begins else value)
    return joined


def urn_form(value: object, like: Linear) -> Linear:
    """An urn over the colours of `like`. The number 0 is the empty urn, so that `sum` works."""
    if type(value) is int and value == 0:
        return like * 0
    if not isinstance(value, Urn):
        _refuse(f"{brief(value)}, in the place of an urn,")
    if value.form.colours != like.colours:
        _refuse("a mix of urns or points over different colours")
    return value.form


@attrs.frozen(eq=False)
class DeclaredWeight(_Symbolic):
    """A product of factors. `needs` lists the sizes that must not be negative."""

    formula: Formula
    needs: tuple[Linear, ...] = ()

    def __mul__(self, other: WeightLike) -> DeclaredWeight:
        other = as_weight(other)
        return DeclaredWeight(self.formula * other.formula, self.needs + other.needs)

    __rmul__ = __mul__

    def __truediv__(self, other: WeightLike) -> DeclaredWeight:
        other = as_weight(other)
        if not other.formula.coefficient:
            _refuse("a division by 0")
        amounts = (f.args[0] - 1 for f, n in other.formula.factors if f.op is Op.AMOUNT and n > 0)
        return DeclaredWeight(self.formula / other.formula, (*self.needs, *other.needs, *amounts))

    def __rtruediv__(self, other: WeightLike) -> DeclaredWeight:
        return as_weight(other) / self

    def __add__(self, other: object) -> NoReturn:
        _refuse("a sum of weights")

    __radd__ = __sub__ = __rsub__ = __add__


WeightLike: TypeAlias = DeclaredWeight | Size | int | Fraction


def as_weight(value: object) -> DeclaredWeight:
    if isinstance(value, Size | int):
        return DeclaredWeight(factor(Op.AMOUNT, of_size(value)))
    if isinstance(value, Fraction):
        return DeclaredWeight(Formula(coefficient=value))
    return value if isinstance(value, DeclaredWeight) else _refuse(brief(value))


def _size_form(value: object) -> Linear:
    if not isinstance(value, Size | int):
        _refuse(f"{brief(value)}, in the place of a size,")
    return of_size(value)


def factorial(value: Urn | SizeLike) -> DeclaredWeight:
    """In a declared weight: the factorial of a size, or the product of those of an urn's counts.

    The weight is 0 wherever the urn has a negative count, also if the factorial cancels. A size
    must not be negative, and `prove` adds that to its conditions.

    >>> from catprob.extend import factorial
    >>> def multinomial(point, draw):
    ...     return factorial(draw.size) * point**draw / factorial(draw)
    """
    if isinstance(value, Urn):
        return DeclaredWeight(fact(value.form) * where(value.form))
    return DeclaredWeight(fact(_size_form(value)), (_size_form(value),))


def binomial(whole: Any, part: Any) -> DeclaredWeight:
    """In a declared weight: the binomial coefficient of two sizes, or of two urns.

    >>> from catprob.extend import binomial
    >>> def hypergeometric(urn, draw):
    ...     return binomial(urn, draw) / binomial(urn.size, draw.size)
    """
    return factorial(whole) / (factorial(part) * factorial(whole - part))


def rising(start: Any, steps: Any) -> DeclaredWeight:
    """In a declared weight: start (start + 1) ... with `steps` factors, for sizes or for urns.

    An urn may lack some colours. A size must be at least 1.

    >>> from catprob.extend import factorial, rising
    >>> def polya(urn, draw):
    ...     orders = factorial(draw.size) / factorial(draw)
    ...     return orders * rising(urn, draw) / rising(urn.size, draw.size)
    """
    if not isinstance(start, Urn):
        needs = DeclaredWeight(Formula(), (_size_form(steps),))
        return needs * factorial(start + steps - 1) / factorial(start - 1)
    low, gain = start.form, urn_form(steps, start.form)
    return DeclaredWeight(factor(Op.GAMMA, low + gain) / factor(Op.GAMMA, low) * where(low, gain))


def power(base: SizeLike, exponent: SizeLike) -> DeclaredWeight:
    """In a declared weight: a size that is at least 1, to the power of a size.

    >>> from catprob.extend import factorial, power
    >>> def fair_draws(draw):
    ...     return factorial(draw.size) / (factorial(draw) * power(draw.ones.size, draw.size))
    """
    low = _size_form(base)
    return DeclaredWeight(factor(Op.POWER, low, _size_form(exponent)), (low - 1,))


def same(urn: Urn, other: Urn | int) -> DeclaredWeight:
    """In a declared weight: 1 where two urns are equal, and else 0.

    >>> from catprob.extend import factorial, same
    >>> def shuffle(urn, *balls):
    ...     return same(urn, sum(balls)) * factorial(urn) / factorial(urn.size)
    """
    if not isinstance(urn, Urn):
        _refuse(f"{brief(urn)}, in the place of an urn,")
    gap = (urn - other).form
    return DeclaredWeight(where(gap, -gap))


def dual(urn: Urn, point: Point) -> DeclaredWeight:
    """The dual basis function d(urn, point)."""
    return DeclaredWeight(factor(Op.DUAL, urn_form(urn, point.form), point.form) * where(urn.form))
