"""Two colours, with a number in place of a point and a count in place of a multiset."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from math import comb
from operator import itemgetter
from typing import Any

from flint import fmpq_mat

from catprob import _limits
from catprob.algebra.ratio import Ratio
from catprob.algebra.rings import from_fmpq, to_fmpq
from catprob.algebra.symbols import Expr, power, to_sympy
from catprob.algebra.table import ListedKeys, Table
from catprob.channels.channel import Channel, of_box
from catprob.channels.families import family
from catprob.channels.function_box import FunctionBox
from catprob.channels.structure import documented
from catprob.core.box import Args
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.sizes import Size, to_size, to_size_or_symbol
from catprob.core.spaces.space import Space
from catprob.errors import DomainError
from catprob.probability.evaluation.shortcuts import HasWeights
from catprob.probability.monads import D, S
from catprob.states.dist import Dist
from catprob.states.interval import Interval
from catprob.states.measures.polynomial import Polynomial
from catprob.states.multiset import Multiset
from catprob.urns.base import LibraryBox
from catprob.urns.functors import M

_TWO = Fin(2)


class Binomial(LibraryBox, HasWeights):
    dom, monad = Interval, D

    def __init__(self, size: int | Size) -> None:
        self.size: Any = to_size_or_symbol(size, "the size in bn[K]")
        self.name, self.latex = f"bn[{brief(self.size)}]", rf"\mathit{{bn}}[{brief(self.size)}]"
        self.cod = Fin(self.size + 1)

    def weight(self, args: Args, outcome: int, cod: Space) -> Ratio | Fraction | int:
        return self._chance(Interval.read(args[0]), outcome)

    def _chance(self, r: Ratio | Fraction, outcome: int) -> Ratio | Fraction | int:
        size = self.size
        return power(r, outcome) * power(1 - r, size - outcome) * _limits.comb(size, outcome)

    def run(self, args: Args, cod: Space) -> Table:
        r = Interval.read(args[0])  # the label of a finite grid may be a float
        bits = self.size * (8 * self.size if isinstance(r, Ratio) else r.denominator.bit_length())
        _limits.require("memory", (self.size + 1) * (100 + bits // 8), f"the table of {self.name}")
        return Table(ListedKeys(cod), [self._chance(r, i) for i in cod])


class BivariateSigned(LibraryBox):
    """The paper's explicit formula. It shares no code with `shg`."""

    monad = S

    def __init__(self, held: int | Size, drawn: int | Size) -> None:
        self.held: Any = to_size_or_symbol(held, "a size in bshg[L, K]")
        self.drawn: Any = to_size_or_symbol(drawn, "a size in bshg[L, K]")
        sizes = f"[{brief(self.held)}, {brief(self.drawn)}]"
        self.name, self.latex = f"bshg{sizes}", rf"\mathit{{bshg}}{sizes}"
        self.dom, self.cod = Fin(self.held + 1), Fin(self.drawn + 1)

    def run(self, args: Args, cod: Space) -> Table:
        j, L, K = self.dom.read(args[0]), self.held, self.drawn
        _limits.require_table((L + 1) * (L + K + 1), f"the formula of {self.name}", L + K)

        def half(k: int, l: int) -> int:
            return comb(L + k + 1, L - l) * comb(L - k, L - l)

        outer = [(2 * k + 1) * half(k, j) for k in range(j + 1)]
        inner = [
            (-1) ** (j + l) * sum(outer[k] * half(k, l) for k in range(min(j, l) + 1))
            for l in range(L + 1)
        ]
        weights = [
            Fraction(comb(K, i), (K + L + 1) * comb(L, j))
            * sum(Fraction(c, comb(K + L, i + l)) for l, c in enumerate(inner))
            for i in cod
        ]
        return Table(ListedKeys(cod), weights)


@family
def bn(size: int | Size) -> Channel:
    """`bn[K]: Interval -> Fin(K + 1)`: the number of heads in K tosses of a coin with this bias.

    >>> print(bn[2]("1/3"))
    4/9|0> + 4/9|1> + 1/9|2>
    """
    return of_box(Binomial(size))


@family
def bshg(sizes: tuple[int | Size, int | Size]) -> Channel:
    """`bshg[L, K]: Fin(L + 1) -> Fin(K + 1)` in `S`: the signed hypergeometric on two colours.

    The input says how many of the L balls in the urn have colour 0, and the output says how many of
    the K balls drawn have it. It follows the paper's explicit formula, and does not call `shg`.

    >>> print(bshg[1, 2](1))
    -1/6|0> + 1/3|1> + 5/6|2>
    """
    if not isinstance(sizes, tuple) or len(sizes) != 2:
        raise DomainError(f"bshg[{brief(sizes)}] needs two sizes: write bshg[L, K]")
    return of_box(BivariateSigned(*sizes))


class Conversion(FunctionBox):
    """One of the four bijections below. Two of them are inverse if their types are opposite."""


def _urn(size: Any, count: int) -> Multiset:
    return Multiset({0: count, 1: size - count})


def _coin(bias: Any) -> Dist:
    return Dist({0: bias, 1: 1 - bias})


@family
def count_to_urn(size: int | Size) -> Channel:
    """`count_to_urn[K]: Fin(K + 1) -> M[K](Fin(2))`: the urn with so many balls of colour 0.

    The rest of its K balls have colour 1.

    >>> print(count_to_urn[3](1))
    1|1|0> + 2|1>>
    """
    urns = M[size](_TWO)
    name, latex = f"count_to_urn[{size}]", rf"\mathit{{urn}}[{size}]"
    return of_box(Conversion(partial(_urn, size), Fin(size + 1), urns, None, name, latex))


@family
def urn_to_count(size: int | Size) -> Channel:
    """`urn_to_count[K]: M[K](Fin(2)) -> Fin(K + 1)`: count the balls of colour 0.

    >>> print(urn_to_count[3](Multiset("1|0> + 2|1>")))
    1|1>
    """
    urns = M[size](_TWO)
    name, latex = f"urn_to_count[{size}]", rf"\mathit{{count}}[{size}]"
    return of_box(Conversion(itemgetter(0), urns, Fin(size + 1), None, name, latex))


bias_to_coin = documented(
    of_box(Conversion(_coin, Interval, D(_TWO), None, "bias_to_coin", r"\mathit{coin}")),
    """`Interval -> D(Fin(2))`: turn a number r into the coin `r|0> + (1 - r)|1>`.

    >>> bool(check(urn_to_count[3] @ mn[3] @ bias_to_coin, bn[3]))
    True
    """,
)
coin_to_bias = documented(
    of_box(Conversion(itemgetter(0), D(_TWO), Interval, None, "coin_to_bias", r"\mathit{bias}")),
    """`D(Fin(2)) -> Interval`: read off the weight of colour 0. It undoes `bias_to_coin`.

    >>> print(coin_to_bias(Dist("1/3|0> + 2/3|1>")))
    1|1/3>
    """,
)


def _index(size: int, index: int) -> int:
    if to_size(index, "the index") > to_size(size, "the degree"):
        raise DomainError(f"there is no Bernstein polynomial {index} of degree {size}: give i <= K")
    return index


def bernstein(size: int, index: int) -> Polynomial:
    """The Bernstein polynomial C(K, i) r^i (1 - r)^(K - i), for the size K and the index i.

    It is a polynomial on `D(Fin(2))`, where r is the weight of colour 0.

    >>> print(bernstein(2, 1))
    2*r0*r1
    """
    i = _index(size, index)
    return Polynomial(lambda w: comb(size, i) * w[0] ** i * (1 - w[0]) ** (size - i), _TWO)


def _matrices(size: int) -> tuple[list[list[int]], list[list[Fraction]]]:
    every = range(to_size(size, "the degree") + 1)
    _limits.require_table((size + 1) ** 2, "the matrices B and S", 2 * size)
    b = [[comb(size, i) * comb(size - i, size - m) * (-1) ** (m + i) for m in every] for i in every]
    return b, [[Fraction(1, i + j + 1) for j in every] for i in every]


def bernstein_matrix(size: int) -> Expr:
    """The paper's matrix B, as a SymPy matrix.

    Row i holds the coefficients of 1, r, ..., r^K in `bernstein(K, i)`, where K is the size.

    >>> bernstein_matrix(1)
    Matrix([
    [1, -1],
    [0,  1]])
    """
    import sympy

    return sympy.Matrix(_matrices(size)[0])


def gram_matrix(size: int) -> Expr:
    """The paper's matrix S, as a SymPy matrix.

    The entry at (i, j) is the integral of r^i r^j from 0 to 1, for i and j up to the size.

    >>> gram_matrix(1)
    Matrix([
    [  1, 1/2],
    [1/2, 1/3]])
    """
    import sympy

    return sympy.Matrix([list(map(to_sympy, row)) for row in _matrices(size)[1]])


def dual_bernstein(size: int, index: int) -> Polynomial:
    """The polynomial of degree K that is dual to `bernstein(K, i)`, for the size K and the index i.

    Its product with `bernstein(K, j)` integrates to 1 if j is i, and to 0 otherwise. Its
    coefficients are column i of the inverse of `bernstein_matrix(K) * gram_matrix(K)`.

    >>> print(dual_bernstein(1, 1))
    4*r0 - 2*r1
    """
    i, (b, s) = _index(size, index), _matrices(size)
    inverse = (fmpq_mat(b) * fmpq_mat([list(map(to_fmpq, row)) for row in s])).inv()
    column = [from_fmpq(inverse[m, i]) for m in range(size + 1)]
    return Polynomial(lambda w: sum(c * w[0] ** m for m, c in enumerate(column)), _TWO)
